using System.Numerics;
using System.Text.Json.Nodes;
using Qkd.Drivers.Recordings.Inspection;
using Qkd.Hosting.Configuration;
using Qkd.Hosting.Devices;
using Qkd.Reports;
using Qkd.Solver.Model;

namespace Qkd.Tests.Cli.Recordings;

public sealed class InspectSpecs : IDisposable
{
    private const int Rounds = 1 << 15;

    private static readonly RecordedLink Link = RecordedLink.Draw(Rounds, seed: 3);

    private readonly TempFolder folder = new();

    public void Dispose() => folder.Dispose();

    [Fact]
    public async Task A_sound_recording_has_no_findings_and_its_channel_is_estimated()
    {
        JsonNode result = Assert.Single((await QkdCommand.Run(
            ["inspect", .. Options(Link.Symbols, Link.Outcomes), "--plot", folder["plot.png"], "--json"])).Json());

        JsonNode estimate = result["estimate"]!;
        double errorRate = HonestStatistics.BitErrorRate(new(RecordedLink.Gamma, 0.5, Partition.Paper(1, 4)), Detector.Paper, RecordedLink.Channel);
        Assert.Empty(result["findings"]!.AsArray());
        Assert.Equal((Rounds, "NumPy .npy"), ((int)result["bob"]!["rounds"]!, (string?)result["bob"]!["format"]));
        (string, double, double)[] truths =
            [("transmittance", RecordedLink.Channel.Transmittance, 0.02), ("excessNoise", 0.005, 0.04), ("phase", 0, 0.01), ("bitErrorRate", errorRate, 0.002)];
        Assert.All(truths, truth =>
        {
            Assert.InRange((double)estimate[$"{truth.Item1}Error"]!, truth.Item3 / 2, truth.Item3);
            Assert.Equal(truth.Item2, (double)estimate[truth.Item1]!, 4 * (double)estimate[$"{truth.Item1}Error"]!);
        });
        Assert.Equal("PNG"u8, File.ReadAllBytes(folder["plot.png"]).AsSpan(1, 3));
    }

    [Theory]
    [InlineData("turned", "Rotation")]
    [InlineData("swapped", "Swapped")]
    [InlineData("mirrored", "Mirrored")]
    [InlineData("late", "Offset")]
    [InlineData("early", "Offset")]
    [InlineData("counted round", "Numbering")]
    [InlineData("snu", "Units")]
    public void A_fault_is_named_and_the_options_in_its_finding_mend_it(string fault, string kind)
    {
        string[] options = Faulty(fault);

        Finding[] findings = Inspect(options).Findings;

        Assert.Equal(kind, $"{findings[0].Kind}");
        string[] remedy = [.. findings.Where(finding => finding.Kind != FindingKind.Gain).SelectMany(finding =>
            finding.Message[finding.Message.IndexOf("--", StringComparison.Ordinal)..^1].Replace("--mirror", "--mirror on").Split(' '))];
        Assert.Empty(Inspect([.. options, .. remedy]).Findings);
    }

    [Theory]
    [InlineData("clipped", "Clipping")]
    [InlineData("coarse", null)]
    [InlineData("too coarse", "CoarseGrid")]
    [InlineData("dropouts", "Dropouts")]
    [InlineData("dead", "Dropouts")]
    [InlineData("filtered", "Dependence")]
    [InlineData("held symbols", "Dependence")]
    [InlineData("unequal", "Imbalance")]
    [InlineData("quiet", "Units")]
    [InlineData("volts", "Units")]
    [InlineData("off centre", "OffCentre")]
    [InlineData("unrelated", "Uncorrelated")]
    [InlineData("slipped", "Slip")]
    [InlineData("drifting", "Drift")]
    [InlineData("short", "Lengths")]
    [InlineData("doubled", "Repeats")]
    [InlineData("uneven", "UnevenSymbols")]
    [Trait("Category", "Slow")]
    public void Other_faults_are_named(string fault, string? kind)
    {
        string[] kinds = [.. Inspect(Faulty(fault)).Findings.Select(finding => $"{finding.Kind}")];

        Assert.True(kind is null ? kinds is [] : kinds.Contains(kind), string.Join(", ", kinds));
    }

    [Fact]
    public void With_nothing_stated_the_units_are_guessed_and_no_channel_is_claimed()
    {
        Inspection inspection = Inspect(Faulty("snu")[..4]);
        ConstellationPlot.Save(inspection, folder["plot.svg"]);

        Assert.Contains("Re (as recorded)", File.ReadAllText(folder["plot.svg"]));
        Assert.Null(inspection.Estimate);
        Assert.Contains("--units snu", Assert.Single(inspection.Findings).Message);
    }

    private static Inspection Inspect(string[] options)
    {
        var values = new SettingValues(options.Chunk(2).Aggregate(new Dictionary<string, string>(), (given, pair) => new(given) { [pair[0][2..]] = pair[1] }));
        return Inspection.Of(RecordingSettings.Read(values), values.Find(LinkSettings.Gamma), CancellationToken.None);
    }

    private string[] Faulty(string fault)
    {
        (byte[] symbols, Complex[] outcomes) = Link;
        IEnumerable<int> kept = Enumerable.Range(0, Rounds).Where(round => symbols[round] != 0 || round % 4 != 0);
        return fault switch
        {
            "turned" => Options(symbols, outcomes.Select(y => y * Complex.FromPolarCoordinates(1, 0.3))),
            "swapped" => Options(symbols, outcomes.Select(y => new Complex(y.Imaginary, y.Real))),
            "mirrored" => Options(symbols, outcomes.Select(y => -Complex.Conjugate(y))),
            "late" => Options(symbols, outcomes.Prepend(0).Take(Rounds)),
            "early" => Options(symbols, outcomes.Skip(5000)),
            "counted round" => Options(symbols.Select(symbol => (byte)ProtocolSettings.QuadrantOf(symbol)), outcomes),
            "snu" => Options(symbols, outcomes.Select(y => y * Math.Sqrt(2))),
            "clipped" => Options(symbols, outcomes.Select(y => new Complex(Math.Round(Math.Min(y.Real, 2.4), 2), y.Imaginary))),
            "coarse" => Options(symbols, outcomes.Select(y => new Complex(Math.Round(y.Real, 1), Math.Round(y.Imaginary, 1)))),
            "too coarse" => Options(symbols, outcomes.Select(y => new Complex(Math.Round(2 * y.Real), Math.Round(2 * y.Imaginary)) / 2)),
            "dropouts" => Options(symbols, outcomes.Select((y, round) => round % 37 == 0 ? 0 : y)),
            "dead" => Options(symbols, outcomes.Select(_ => Complex.Zero)),
            "filtered" => Options(symbols, outcomes.Zip(outcomes.Prepend(0), (y, before) => y + 0.1 * before)),
            "held symbols" => Options(symbols.Select((_, round) => symbols[round / 4]), outcomes),
            "unequal" => Options(symbols, outcomes.Select(y => new Complex(1.1 * y.Real, y.Imaginary))),
            "quiet" => Options(symbols, outcomes.Select(y => y * 0.97)),
            "volts" => Options(symbols, outcomes.Select(y => y * 0.004)),
            "off centre" => Options(symbols, outcomes.Select(y => y + 0.1)),
            "unrelated" => Options(symbols, RecordedLink.Draw(Rounds, seed: 4).Outcomes),
            "slipped" => Options(symbols, outcomes.Where((_, round) => round != 18_000).Append(0)),
            "drifting" => Options(symbols, outcomes.Select((y, round) => y * Complex.FromPolarCoordinates(1, 0.6 * round / Rounds))),
            "short" => Options(symbols, outcomes.SkipLast(1)),
            "doubled" => Options([.. symbols[..8000], .. symbols[..8000]], [.. outcomes[..8000], .. outcomes[..8000]]),
            _ => Options(kept.Select(round => symbols[round]), kept.Select(round => outcomes[round])),
        };
    }

    private string[] Options(IEnumerable<byte> symbols, IEnumerable<Complex> outcomes) =>
        ["--alice", RecordedLink.Save(folder["a.npy"], symbols), "--bob", RecordedLink.Save(folder["b.npy"], outcomes),
            "--units", "amplitude", .. RecordedLink.Stated];
}
