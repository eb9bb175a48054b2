using System.Numerics;
using System.Security.Cryptography;
using System.Text.Json.Nodes;

namespace Qkd.Tests.Cli.Recordings;

public sealed class ReplaySpecs : IDisposable
{
    private const int Rounds = 1_000_000;

    private static readonly RecordedLink Link = RecordedLink.Draw(2 * Rounds + 500, seed: 5);
    private static readonly byte[] Symbols = Link.Symbols[..Rounds];
    private static readonly Complex[] Outcomes = Link.Outcomes[..Rounds];
    private static readonly string[] InAmplitudeUnits = ["--units", "amplitude", .. RecordedLink.Stated];

    private readonly TempFolder folder = new();

    private string Data => folder["data"];

    public void Dispose() => folder.Dispose();

    [Fact]
    public async Task A_replay_gives_equal_keys_once_and_bad_input_leaves_them_as_they_were()
    {
        JsonNode report = Assert.Single((await Run(
            Files(Symbols, Outcomes.Select(y => y * Math.Sqrt(2))), ["--units", "snu", "--profile", "fine", .. RecordedLink.Stated])).Json());
        Assert.Equal(("key", false, Rounds), ((string?)report["outcome"], (bool)report["simulated"]!, (int)report["rounds"]!));
        string[] before = Snapshot();

        (byte[] symbols, Complex[] outcomes) = (Link.Symbols[^5000..], Link.Outcomes[^5000..]);
        string[] files = Files(symbols, outcomes);
        (await Run(files, RecordedLink.Stated)).AssertRefused("--units is required");
        (await Run(files, ["--units", "snu", "--gamma", "0.8", "--eta-d", "0.55"])).AssertRefused("--nu-el is required");
        (await Run(files, ["--units", "raw", "--gamma", "0.8", "--eta-d", "0.55"])).AssertRefused("--shot-noise");
        (await Run(files[..2], InAmplitudeUnits)).AssertRefused("--bob is required");
        File.WriteAllBytes(files[3], File.ReadAllBytes(files[3])[..^100]);
        (await Run(files, InAmplitudeUnits)).AssertRefused("truncated");
        (await Run(Files(symbols, outcomes[1..]), InAmplitudeUnits)).AssertRefused("unequal lengths");
        (await Run(Files(symbols, [.. outcomes[1..], new(0, double.NaN)]), InAmplitudeUnits)).AssertRefused("index 4999 of 'data/im' is NaN");
        (await Run(Files([.. symbols, .. symbols], [.. outcomes, .. outcomes]), InAmplitudeUnits)).AssertRefused("repeats itself");
        Assert.Equal(before, Snapshot());

        (await Run(Files(Symbols[123_456..300_000], Outcomes[123_456..300_000]), InAmplitudeUnits)).AssertRefused("--allow-replay");
        await AssertEqualKeys((long)report["keyBits"]!);
    }

    [Theory]
    [InlineData("paper", 0.97, 0, "vacuum")]
    [InlineData("fine", 0.97, 0, "vacuum")]
    [InlineData("paper", 1, Rounds, "no correlation")]
    [InlineData("fine", 1, Rounds, "no correlation")]
    [Trait("Category", "Slow")]
    public async Task Scaled_or_unrelated_outcomes_give_no_key_and_a_reason(string profile, double scale, int shift, string reason)
    {
        string[] files = Files(Symbols, Link.Outcomes[shift..(Rounds + shift)].Select(y => y * scale));

        JsonNode report = Assert.Single((await Run(files, [.. InAmplitudeUnits, "--profile", profile])).Json());

        Assert.Equal(0, (long)report["keyBits"]!);
        Assert.Contains(reason, (string?)report["reason"]);
    }

    [Fact]
    [Trait("Category", "Slow")]
    public async Task A_long_file_is_cut_into_sessions_and_replayed_again_only_on_request()
    {
        string[] files = Files(Link.Symbols, Link.Outcomes), options = [.. InAmplitudeUnits, "--rounds", $"{Rounds}", "--distance", "5"];

        JsonNode[] reports = (await Run(files, options)).Json();

        Assert.Equal(["key", "key"], reports.Select(report => (string?)report["outcome"]));
        await AssertEqualKeys(reports.Sum(report => (long)report["keyBits"]!));
        (await Run(files, options)).AssertRefused("already replayed");
        (await Run(files, [.. options, "--allow-replay"])).AssertRefused("another data folder");
        string[] trial = ["run", "--data", folder["trial"], "--json", "--allow-replay", "--sessions", "1", .. files, .. options];
        Assert.Single((await QkdCommand.Run(trial)).Json());
        JsonNode again = Assert.Single((await QkdCommand.Run(trial)).Json());
        Assert.Equal(("key", true), ((string?)again["outcome"], (bool)again["simulated"]!));
    }

    [Fact]
    [Trait("Category", "Slow")]
    public async Task Raw_swapped_late_outcomes_of_states_on_the_axes_give_a_key_once_that_is_stated()
    {
        Complex ontoAxes = Complex.FromPolarCoordinates(1, -Math.PI / 4);
        static Complex Digitised(Complex y) => new(Math.Round(500 * y.Imaginary) + 30, Math.Round(500 * y.Real) - 70);
        string[] options =
        [
            "--alice", RecordedLink.Save(folder["alice.npy"], Link.States.Select(state => state * ontoAxes)),
            "--bob", RecordedLink.Save(folder["bob.npy"], Link.Outcomes.Select(y => Digitised(y * ontoAxes)).Prepend(0).SkipLast(40)),
            "--shot-noise", RecordedLink.Save(folder["shot.npy"], RecordedLink.Noise(4 * Rounds, 1.0775, 6).Select(Digitised)),
            "--electronic-noise", RecordedLink.Save(folder["dark.npy"], RecordedLink.Noise(Rounds, 0.0775, 7).Select(Digitised)),
        ];

        JsonNode report = Assert.Single((await Run(options,
            ["--units", "raw", "--gamma", "0.8", "--eta-d", "0.55", "--offset", "1", "--mirror", "--rotate", "90", "--distance", "5"])).Json());

        Assert.Equal(0.0775, (double)report["calibration"]!["nuEl"]!, 0.001);
        await AssertEqualKeys((long)report["keyBits"]!);
    }

    private string[] Files(IEnumerable<byte> symbols, IEnumerable<Complex> outcomes) =>
        ["--alice", RecordedLink.Save(folder["alice.npy"], symbols), "--bob", RecordedLink.Save(folder["bob.npy"], outcomes)];

    private Task<CommandResult> Run(string[] files, string[] options) => QkdCommand.Run(["run", "--data", Data, "--json", .. files, .. options]);

    private string[] Snapshot() => [.. Directory.EnumerateFiles(Data, "*", SearchOption.AllDirectories).Order()
        .Select(file => $"{file} {Convert.ToHexString(SHA256.HashData(File.ReadAllBytes(file)))}")];

    private async Task AssertEqualKeys(long bits)
    {
        byte[] key = await ExportedKey.Of(Data, "alice");
        Assert.InRange(key.Length, Math.Max(100, bits / 8 - 2), bits / 8);
        Assert.Equal(key, await ExportedKey.Of(Data, "bob"));
    }
}
