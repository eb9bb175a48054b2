using System.Text.Json.Nodes;
using Qkd.Library;

namespace Qkd.Tests.Library;

public sealed class LibrarySpecs : IDisposable
{
    private static readonly Link Short = new() { DistanceKm = 0, EtaD = 0.55, NuEl = 0.0775, Rounds = 500_000, Gamma = 0.85 };

    private readonly TempFolder folder = new();

    private static CancellationToken Cancellation => TestContext.Current.CancellationToken;

    [Fact]
    public void A_solved_certificate_holds_until_its_kappa_is_raised()
    {
        var tradeoff = Tradeoff.Solve(Short, Cancellation);
        JsonNode forged = JsonNode.Parse(tradeoff.ToJson())!;
        forged["kappa"] = tradeoff.Kappa + 1e-4;

        Assert.InRange(tradeoff.ExpectedKeyBits, 10_000, 200_000);
        Assert.Null(Tradeoff.FindFault(tradeoff.ToJson()));
        Assert.NotNull(Tradeoff.FindFault(forged.ToJsonString()));
    }

    [Theory]
    [InlineData("")]
    [InlineData("null")]
    [InlineData("{\"version\": 99}")]
    public void Text_that_is_no_entry_or_record_is_an_argument_error(string text)
    {
        Assert.Throws<ArgumentException>(() => Tradeoff.FindFault(text));
        Assert.Throws<ArgumentException>(() => Audit.Of(text));
    }

    [Fact]
    public void A_link_out_of_range_is_refused_by_name() => Assert.StartsWith("EtaD 1.5",
        Assert.Throws<ArgumentException>(() => Tradeoff.Solve(new Link { DistanceKm = 5, EtaD = 1.5, NuEl = 0 }, Cancellation)).Message);

    [Theory]
    [InlineData(0.25, 0)]
    [InlineData(0.1, 1)]
    public void Strings_are_reconciled_or_dropped_but_never_left_unequal(double statedErrorRate, int failedFrames)
    {
        var random = new Random(1);
        byte[] bob = new byte[10_000];
        random.NextBytes(bob);
        byte[] alice = Array.ConvertAll(bob, bits => (byte)(bits ^ (random.Next() & random.Next())));

        var result = Reconciled.Of(alice, bob, 80_000, statedErrorRate, Cancellation);

        Assert.Equal(failedFrames, result.FailedFrames);
        Assert.Equal(failedFrames == 0 ? bob : [], result.Alice.ToArray());
        Assert.InRange(result.LeakedBits, failedFrames == 0 ? 64_500 : 80_000, failedFrames == 0 ? 68_000 : 81_000);
    }

    [Fact]
    public async Task The_hash_is_that_of_the_command()
    {
        byte[] input = [0xA7, 0x13, 0x5C], seed = [0x3B, 0xE1, 0x90, 0x6D];
        File.WriteAllBytes(folder["input"], input);
        File.WriteAllBytes(folder["seed"], seed);

        await QkdCommand.Run("amplify", "--input", folder["input"],
            "--seed", folder["seed"], "--input-bits", "21", "--output-bits", "11", "--out", folder["out"]);

        Assert.Equal(File.ReadAllBytes(folder["out"]), Hash.Toeplitz(input, 21, seed, 11, Cancellation));
        Assert.Throws<ArgumentException>(() => Hash.Toeplitz(input, 24, seed, 11, Cancellation));
    }

    [Fact]
    public async Task The_callers_devices_make_a_key_that_both_sides_export()
    {
        SessionResult session = await Run(new Optics(volts: 0.02));

        Assert.True(session is { KeyBits: > 0, Simulated: true }, session.Reason);
        Assert.Equal(session.KeyBits, Audit.Of(session.Record).RecomputedKeyBits);
        Assert.Equal(session.KeyBits / 8 * 8, Sessions.ExportKey(folder.Path, Side.Alice, folder["a.key"]));
        Sessions.ExportKey(folder.Path, Side.Bob, folder["b.key"]);
        Assert.Equal(File.ReadAllBytes(folder["a.key"]), File.ReadAllBytes(folder["b.key"]));
    }

    [Fact]
    public async Task A_receiver_that_leaves_rounds_unfilled_gives_no_key() =>
        Assert.Contains("left a round unfilled", (await Run(new Optics(volts: 1, unfilled: 1))).Reason);

    public void Dispose() => folder.Dispose();

    private async Task<SessionResult> Run(Optics optics) =>
        Assert.Single(await Sessions.RunAsync(Short, optics, optics, folder.Path, 1, Cancellation).ToArrayAsync(Cancellation));

    /// <summary>Both ends derive the symbols from one seed, so they need no fibre between them.</summary>
    private sealed class Optics(double volts, int unfilled = 0) : ITransmitter, IReceiver
    {
        private readonly Random sent = new(1), arrived = new(1), noise = new(2);

        public bool Simulated => true;

        void ITransmitter.Begin(SessionStart session, CancellationToken cancellation) => Assert.Equal(Short.Gamma, session.Gamma);

        public MeasuredNoise Begin(SessionStart session, CancellationToken cancellation) => new()
        {
            ShotVariance = volts * volts * (1 + Short.NuEl) / 2,
            ElectronicVariance = volts * volts * Short.NuEl / 2,
            ShotSamples = 1_000_000_000,
            ElectronicSamples = 1_000_000_000,
        };

        public void Transmit(Span<byte> symbols, CancellationToken cancellation)
        {
            foreach (ref byte symbol in symbols)
            {
                symbol = (byte)sent.Next(4);
            }
        }

        public void Measure(Span<float> re, Span<float> im, CancellationToken cancellation)
        {
            double mean = Short.Gamma!.Value * Math.Sqrt(Short.EtaD / 2), spread = Math.Sqrt((1 + Short.NuEl) / 2);
            float Draw(bool positive) => (float)(volts * MathNet.Numerics.Distributions.Normal.Sample(noise, positive ? mean : -mean, spread));
            for (int round = 0; round < re.Length - unfilled; round++)
            {
                int symbol = arrived.Next(4);
                (re[round], im[round]) = (Draw(symbol >= 2), Draw(symbol % 2 == 1));
            }
        }
    }
}
