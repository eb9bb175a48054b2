using Qkd.Solver.Model;
using Qkd.Solver.Tradeoff;
using Qkd.Solver.Tuning;

namespace Qkd.Tests.Solver;

public class CertificateSpecs
{
    private static readonly double[] Hostile = [double.NaN, double.PositiveInfinity, double.MaxValue, -1e300, 1e-300, double.Epsilon, 0, -1, 1e9];

    // An entry's κ keeps a spare rounding margin for other machines: 5e-8 here, and 1.1e-7 with key cells.
    [Theory]
    [InlineData("Paper", 1e-7)]
    [InlineData("Fine", 1e-7)]
    [InlineData("Soft", 2e-7)]
    public void Every_alteration_in_Eves_favour_is_refused(string profile, double excessBits)
    {
        TradeoffEntry e = Links.Solve(Enum.Parse<Profile>(profile), Links.At(5, 1e7));
        ProtocolSettings s = e.Settings;
        var orbits = new Orbits(s);
        double[] Raised(int orbit) => [.. e.F.Select((f, symbol) => orbits.Of(symbol) == orbit ? f + 1e-4 : f)];
        TradeoffEntry[] altered =
        [
            e with { Kappa = e.Kappa + excessBits },
            e with { F = Raised(0) },
            e with { F = Raised(orbits.FirstKey) },
            e with { F = [e.F[0] + 1e-9, .. e.F[1..]] },
            e with { Alpha = 1 + (e.Alpha - 1) * 1.001 },
            e with { Settings = s with { Gamma = s.Gamma + 1e-5 } },
            e with { Settings = s with { PKey = s.PKey - 1e-4 } },
            e with { Settings = s with { DiscardRadius = s.DiscardRadius + 1e-4 } },
            e with { Settings = s with { Cutoff = 11 } },
            e with { Settings = s with { Regions = new([.. s.Regions.Rings.Select(ring => new Ring(ring.OuterRadius * 1.0001, ring.Sectors))]) } },
            e with { Settings = s with { Cells = new KeyCells([.. s.Cells?.Radii.Select(radius => radius + 1e-4) ?? [2]]) } },
            e with { Certificate = e.Certificate with { Tail = e.Certificate.Tail! with { Reach = 3 } } },
            e with { Detector = e.Detector with { EtaD = e.Detector.EtaD + 1e-5 } },
            e with { Detector = e.Detector with { NuEl = e.Detector.NuEl - 1e-6 } },
        ];

        Assert.Null(CertificateChecker.FindFault(e));
        Assert.Null(CertificateChecker.FindFault(e with { Kappa = e.Kappa - 1 }));
        Assert.All(altered, entry => Assert.NotNull(CertificateChecker.FindFault(entry)));
    }

    [Fact]
    public void Missing_parts_and_wrong_lengths_are_faults_not_exceptions()
    {
        TradeoffEntry e = Small();
        TradeoffEntry?[] broken =
        [
            null, e with { Settings = null! }, e with { Detector = null! }, e with { Design = null! }, e with { F = null! }, e with { F = e.F[1..] },
            e with { Certificate = null! }, e with { Certificate = new(null!, [1, 1, 1, 1]) },
            e with { Certificate = e.Certificate with { Multipliers = [1] } },
            e with { Certificate = e.Certificate with { State = new double[e.Certificate.State.Length] } },
            e with { Settings = e.Settings with { Regions = null! } }, e with { Settings = e.Settings with { Regions = new([null!]) } },
            e with { Settings = e.Settings with { Regions = new([]) } }, e with { Settings = e.Settings with { Cells = new(null!) } },
            e with { Settings = e.Settings with { Regions = new([new(1, int.MaxValue)]) } },
            e with { Settings = e.Settings with { Cutoff = int.MaxValue } }, e with { Alpha = 1 }, e with { Alpha = 2 }, e with { Kappa = double.NaN },
        ];
        Assert.All(broken, entry => Assert.NotNull(CertificateChecker.FindFault(entry)));
    }

    [Fact]
    public void No_certificate_however_hostile_proves_a_kappa_above_the_true_one()
    {
        var random = new Random(3);
        TradeoffEntry honest = Small(), claim = honest with { Kappa = honest.Kappa + 1e-6 };
        double[] Spoil(double[] values) => [.. values.Select(value => random.Next(values.Length) > 1 ? value : random.Next(3) switch
        {
            0 => Hostile[random.Next(Hostile.Length)],
            1 => value * Math.Pow(10, -20 * random.NextDouble()),
            _ => value * (1 + 1e-4 * (random.NextDouble() - 0.5)),
        })];

        for (int trial = 0; trial < 900; trial++)
        {
            (double[] state, double[] y, Tail? tail) = honest.Certificate;
            Certificate spoilt = (trial % 3) switch
            {
                0 => new(Spoil(state), y, tail),
                1 => new(state, Spoil(y), tail),
                _ => new(state, y, new Tail(Spoil([tail!.Reach, 0, 0])[0], Spoil([tail.Floor, 0, 0])[0])),
            };
            Assert.NotNull(CertificateChecker.FindFault(claim with { Certificate = spoilt }));
        }
    }

    [Fact]
    public void Hostile_settings_are_faults_not_exceptions()
    {
        TradeoffEntry e = Small() with { Kappa = 3 };
        Assert.All(Hostile.SelectMany(value => new[]
        {
            e with { Alpha = value }, e with { Detector = new(value, 0) }, e with { Detector = new(1, value) },
            e with { F = Array.ConvertAll(e.F, _ => Math.Abs(value)) }, e with { Settings = e.Settings with { Gamma = value } },
            e with { Settings = e.Settings with { PKey = value } }, e with { Settings = e.Settings with { DiscardRadius = value } },
            e with { Settings = e.Settings with { Regions = Partition.Paper(value, 2 * value) }, Kappa = 1e3 },
        }), entry => Assert.NotNull(CertificateChecker.FindFault(entry)));
    }

    private static TradeoffEntry Small() => Links.Solve(
        new TradeoffProblem(new ProtocolSettings(0.5, 0.6, Partition.Paper(1.4, 2.5), 0.5, Cutoff: 4), Detector.Paper, Channel.AtDistance(20), 1.001));
}
