using System.Text.Json.Nodes;
using Qkd.Cli.Solving;
using Qkd.Hosting.Configuration;
using Qkd.Solver.Tradeoff;
using Qkd.Solver.Tuning;
using Qkd.Storage;
using Qkd.Storage.Tradeoffs;

namespace Qkd.Tests.Cli.Solving;

public class SolvingCommandSpecs
{
    [Fact]
    public async Task Solve_gives_the_papers_row_as_json()
    {
        JsonNode result = Assert.Single((await QkdCommand.Run("solve", "--profile", "paper", "--distance", "5", "--rounds", "1e7", "--json")).Json());

        Assert.Equal(1.3633865, (double)result["entropyPerRound"]!, 1e-6);
        Assert.Equal(0.051295, (double)result["keyFraction"]!, 1e-6);
        Assert.Equal(1 + Math.Pow(10, -3.7), (double)result["alpha"]!);
        Assert.Equal(25, result["f"]!.AsArray().Count);
        Assert.InRange((double)result["kappa"]!, -1e-6, 0);
        Assert.True((double)result["seconds"]! > 0);
    }

    [Fact]
    [Trait("Category", "Slow")]
    public async Task Solve_says_what_would_give_key_and_raises_a_low_cutoff()
    {
        Assert.Contains("a fibre of", (await QkdCommand.Run("solve", "--profile", "fine", "--distance", "150")).Output);
        JsonNode raised = Assert.Single((await QkdCommand.Run("solve", "--profile", "paper", "--cutoff", "4", "--json")).Json());
        Assert.Equal(0.051295, (double)raised["keyFraction"]!, 2e-5);
        Assert.Equal((4, false), ((int)raised["cutoff"]!, (bool)raised["assumesCutoff"]!));
        Assert.InRange((int)raised["workingSize"]!, 6, 12);
    }

    [Fact]
    [Trait("Category", "Slow")]
    public async Task A_low_cutoff_neither_inflates_nor_loses_a_sessions_key()
    {
        using var folder = new TempFolder();
        async Task<double> KeyBits(string cutoff) => (double)Assert.Single((await QkdCommand.Run(
            "run", "--profile", "fine", "--rounds", "1e6", "--cutoff", cutoff, "--seed", "1", "--data", folder[cutoff], "--json")).Json())["keyBits"]!;
        Assert.InRange(await KeyBits("4") / await KeyBits("10"), 0.98, 1.02);
    }

    [Theory]
    [InlineData("Soft", "key-radii=0.8,1.3,3")]
    [InlineData("Soft", "key-radii=0.8,1.3,3", "radii=1,2,3", "discard-radius=0.2")]
    [InlineData("Soft", "profile=soft", "discard-radius=1")]
    [InlineData("Fine", "radii=1,2,3")]
    [InlineData("Fine", "discard-radius=0.5")]
    [InlineData("Paper", "delta=3")]
    public void Radii_imply_their_profile(string profile, params string[] options) =>
        Assert.Equal(profile, $"{Profiles.Of(Assert.Single(Read(options)).Settings)}");

    [Theory]
    [InlineData("Paper", "rounds", "1e6")]
    [InlineData("Fine", "radii", "1,2,3")]
    public void Radii_imply_it_also_for_a_receiver_that_sends_outcomes(string profile, string option, string value)
    {
        var given = new Dictionary<string, string>
        {
            ["transmitter"] = "tcp://127.0.0.1:1",
            ["receiver"] = "tcp://127.0.0.1:2",
            ["receiver-sends"] = "outcomes",
            ["gamma"] = "0.9",
            ["eta-d"] = "0.55",
            [option] = value,
        };

        Assert.Equal(profile, $"{SessionSettings.Read(new SettingValues(given)).Policy.Choice.Profile}");
    }

    [Fact]
    [Trait("Category", "Slow")]
    public async Task A_database_is_built_resumed_exported_imported_and_verified()
    {
        using var folder = new TempFolder();
        string[] build = ["db", "build", "--data", folder["a"], "--profile", "paper", "--json", "--nu-el"];
        Assert.Equal(2, (int)(await QkdCommand.Run([.. build, "0.07:0.075:0.005"])).Json()[0]["solved"]!);
        Assert.Equal(1, (int)(await QkdCommand.Run([.. build, "0.07:0.08:0.005"])).Json()[0]["solved"]!);
        Assert.Equal(0, (await QkdCommand.Run("db", "export", "--data", folder["a"], "--out", folder["e.jsonl"])).ExitCode);
        (await QkdCommand.Run("db", "export", "--data", folder["a"], "--out", folder["e.jsonl"])).AssertRefused("exists already");

        File.WriteAllText(folder["forged.jsonl"], File.ReadAllText(folder["e.jsonl"]).Replace("\"nuEl\":0.08,", "\"nuEl\":0.079,"));
        (await QkdCommand.Run("db", "import", folder["forged.jsonl"], "--data", folder["b"])).AssertRefused("proves only");
        Assert.False(Directory.Exists(folder["b"]));
        Assert.Equal(3, (int)(await QkdCommand.Run("db", "import", folder["e.jsonl"], "--data", folder["b"], "--json")).Json()[0]["added"]!);
        JsonNode[] listed = (await QkdCommand.Run("db", "list", "--data", folder["b"], "--json")).Json();
        Assert.Equal([0.07, 0.075, 0.08], listed.Select(entry => (double)entry["nuEl"]!).Order());

        using (var file = new Database(new DataFolder(folder["b"]).Tradeoffs, "", TradeoffRows.Schema))
        {
            file.Execute("UPDATE entries SET multipliers = zeroblob(32) WHERE id = ?1", (string?)listed[1]["id"]);
        }

        CommandResult verified = await QkdCommand.Run("db", "verify", "--data", folder["b"], "--remove");
        Assert.Equal(1, verified.ExitCode);
        Assert.Contains((string)listed[1]["id"]!, verified.Error);
        Assert.Equal(2, (int)(await QkdCommand.Run("db", "verify", "--data", folder["b"], "--json")).Json()[0]["entries"]!);
    }

    [Fact]
    public void The_default_grid_has_the_papers_steps()
    {
        IReadOnlyList<TradeoffProblem> grid = Read();
        Assert.Equal(53 * 4 * 31, grid.Count);
        Assert.Equal([0, 0.005, 0.01, 0.015], grid.Select(point => point.Design.ExcessNoise).Distinct());
        Assert.Equal([0.07, 0.0705, 0.071], grid.Take(3).Select(point => point.Detector.NuEl));
    }

    [Fact]
    public void Ranges_multiply_and_other_settings_are_those_of_solve()
    {
        IReadOnlyList<TradeoffProblem> grid = Read("gamma=0.7:0.9:0.1", "rounds=1e6:2e6:1e6", "xi=0:0.011:0.005");
        Assert.Equal(3 * 2 * 3, grid.Distinct().Count());
        Assert.Equal([0.7, 0.8, 0.9], grid.Select(point => point.Settings.Gamma).Distinct());
        Assert.All(grid, point => Assert.True(point is { Settings.Discards: true, Detector.NuEl: 0.0775 }));
    }

    [Theory]
    [InlineData("FROM:TO:STEP", "xi=0.01:0:0.005")]
    [InlineData("FROM:TO:STEP", "xi=0:1:0")]
    [InlineData("FROM:TO:STEP", "xi=0:1")]
    [InlineData("from 0.01 to 1", "eta-d=0.5:1.5:0.5")]
    [InlineData("steps", "xi=0:1:1e-20")]
    [InlineData("at most 200000", "xi=0:1:0.001", "nu-el=0:1:0.001")]
    [InlineData("smaller than delta", "delta=1", "delta-s=0.5:1.5:0.5")]
    [InlineData("belong to profile paper", "profile=fine", "delta=3")]
    [InlineData("belong to profile soft", "profile=fine", "key-radii=1,2")]
    [InlineData("key radius 1 ", "key-radii=2,1")]
    [InlineData("larger than the radius inside", "radii=1,0.5")]
    public void A_bad_grid_is_refused_with_its_cause(string cause, params string[] options) =>
        Assert.Contains(cause, Assert.Throws<InputException>(() => Read(options)).Message);

    private static IReadOnlyList<TradeoffProblem> Read(params string[] options) =>
        Grid.Read(new SettingValues(options.Select(option => option.Split('=')).ToDictionary(pair => pair[0], pair => pair[1])), default);
}
