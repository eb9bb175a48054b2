using System.Text.Json.Nodes;

namespace Qkd.Tests.Cli;

public sealed class RunSpecs : IDisposable
{
    private readonly TempFolder folder = new();

    public void Dispose() => folder.Dispose();

    [Theory]
    [InlineData("paper", 25)]
    [InlineData("fine", 453)]
    public async Task Both_stores_hold_the_same_key_whose_length_follows_from_the_report_alone(string profile, int leastAlphabet)
    {
        JsonNode report = Assert.Single((await Run("--rounds", "2e6", "--profile", profile, "--json")).Json());

        JsonNode decision = report["decision"]!;
        double[] counts = Numbers(report["counts"]), f = Numbers(decision["f"]);
        double alpha = (double)decision["alpha"]!, rounds = (double)report["rounds"]!;
        double length = rounds * (double)decision["kappa"]! + counts.Zip(f, (count, value) => count * value).Sum()
            - alpha / (alpha - 1) * Math.Log2((double)decision["candidates"]! / (double)decision["epsilonPa"]!) + 2
            - (double)report["reconciliation"]!["leakedBits"]!;
        Assert.Equal(("key", true, rounds), ((string?)report["outcome"], (bool)report["simulated"]!, counts.Sum()));
        Assert.InRange(counts.Length, leastAlphabet, leastAlphabet + 1);
        Assert.Equal(Math.Floor(length), (double)report["keyBits"]!);
        Assert.InRange((double)decision["epsilonEc"]!, Math.Pow(2, -48), 1e-11);
        byte[] key = await ExportedKey.Of(folder.Path, "alice");
        Assert.Equal((long)length / 8, key.Length);
        Assert.Equal(key, await ExportedKey.Of(folder.Path, "bob"));
    }

    [Theory]
    [InlineData("paper", "--intercept", "0.3", "excess noise")]
    [InlineData("fine", "--intercept", "0.3", "excess noise")]
    [InlineData("paper", "--distance", "100", "more rounds")]
    [InlineData("fine", "--distance", "100", "more rounds")]
    public async Task An_attack_or_a_long_fibre_gives_no_key_and_a_reason(string profile, string option, string value, string reason)
    {
        JsonNode report = Assert.Single((await Run("--profile", profile, option, value, "--json")).Json());

        Assert.Equal(("no-key", 0), ((string?)report["outcome"], (int)report["keyBits"]!));
        Assert.Contains(reason, (string?)report["reason"]);
    }

    [Fact]
    [Trait("Category", "Slow")]
    public async Task The_default_session_reconciles_above_96_percent_and_says_where_every_bit_went()
    {
        CommandResult result = await Run();

        Assert.Matches(@"reconciled at 9[6-9]\.\d+ ?% efficiency", result.Output);
        Assert.All(["Entropy", "syndromes", "rescue", "hashes", "Finite-size cost", "Secret key"], row => Assert.Contains(row, result.Output));
        Assert.Contains("reconciliation", result.Error);
        Assert.InRange(8 * (await ExportedKey.Of(folder.Path, "bob")).Length, 1_000_000, 1_500_000);
    }

    [Theory]
    [InlineData("--rounds", "2e9", "1000000000")]
    [InlineData("--distance", "2,5", "decimal point")]
    [InlineData("--candidates", "some", "committed, all")]
    [InlineData("--p-key", "1", "--p-key")]
    [InlineData("--kilometres", "5", "--kilometres")]
    public async Task A_bad_argument_is_refused_before_any_store_is_made(string option, string value, string cause)
    {
        (await Run(option, value)).AssertRefused(cause);

        Assert.Empty(Directory.GetFileSystemEntries(folder.Path));
    }

    private static double[] Numbers(JsonNode? array) => [.. array!.AsArray().Select(number => (double)number!)];

    private Task<CommandResult> Run(params string[] options) => QkdCommand.Run(["run", "--seed", "1", "--data", folder.Path, .. options]);
}
