using System.Text.Json.Nodes;

namespace Qkd.Tests.Cli.Devices;

public sealed class SimulateCommandSpecs : IDisposable
{
    private readonly TempFolder folder = new();

    private string[] Files => ["--alice", folder["alice.npy"], "--bob", folder["bob.npy"]];

    [Theory]
    [Trait("Category", "Slow")]
    [InlineData("snu")]
    [InlineData("amplitude")]
    [InlineData("raw")]
    public async Task Its_recordings_replay_as_the_link_that_was_simulated_and_are_marked_so(string units)
    {
        string[] link = [.. Files, "--units", units, "--distance", "1", "--gamma", "0.9", "--eta-d", "0.8"];
        string[] noise = units == "raw" ? ["--shot-noise", folder["shot.npy"], "--electronic-noise", folder["dark.npy"]] : [];
        (await QkdCommand.Run(["simulate", "--json", .. link, .. noise, "--nu-el", "0.2", "--rounds", "2.5e5", "--sessions", "2", "--phase", "0.05", "--seed", "1"])).Json();

        JsonNode session = Assert.Single((await QkdCommand.Run(["run", "--json", "--data", folder["data"], .. link, .. noise is [] ? ["--nu-el", "0.2"] : noise])).Json());

        double Estimate(string name) => (double)session["estimate"]![name]!;
        Assert.Equal(500_000, (long)session["rounds"]!);
        Assert.True((bool)session["simulated"]!);
        Assert.Equal(0.2, (double)session["calibration"]!["nuEl"]!, 0.003);
        Assert.Equal(0.955, Estimate("transmittance"), 5 * Estimate("transmittanceError"));
        Assert.Equal(0.005, Estimate("excessNoise"), 5 * Estimate("excessNoiseError"));
        Assert.Equal(0.05, Estimate("phase"), 5 * Estimate("phaseError"));
    }

    [Fact]
    public async Task It_overwrites_nothing_and_leaves_nothing_half_written()
    {
        await File.WriteAllTextAsync(folder["bob.npy"], "measured", TestContext.Current.CancellationToken);

        (await QkdCommand.Run(["simulate", .. Files])).AssertRefused("overwrites nothing");
        (await QkdCommand.Run("simulate", "--rounds", "1e3", "--alice", folder["alice.npy"], "--bob", folder["missing/bob.npy"])).AssertRefused("missing");

        Assert.Equal([folder["bob.npy"]], Directory.GetFiles(folder.Path));
        Assert.Equal("measured", await File.ReadAllTextAsync(folder["bob.npy"], TestContext.Current.CancellationToken));
    }

    [Theory]
    [InlineData("--shot-noise is required", "--units", "raw")]
    [InlineData("give only one kind", "--fault", "gap")]
    [InlineData("to 1e10 rounds", "--sessions", "1e6")]
    public async Task Options_that_do_not_fit_together_are_refused(string cause, string option, string value) =>
        (await QkdCommand.Run(["simulate", .. Files, option, value])).AssertRefused(cause);

    public void Dispose() => folder.Dispose();
}
