using Qkd.Storage;

namespace Qkd.Tests.Waveforms;

[Collection(TestLab.Collection), Trait("Category", "Slow")]
public class WaveformLabSpecs
{
    [Fact]
    public async Task Two_nodes_make_equal_keys_each_from_its_own_files()
    {
        await using var lab = new TestLab(("rounds", $"{8 * (250_000 - 16)}"), ("profile", "soft"), ("gamma", "0.9"), ("eta-d", "0.55"));
        string layout = Path.Combine(AppContext.BaseDirectory, "layouts", "continuous.json");
        string[] files = ["alice", "bob", "shot-noise", "electronic-noise"];
        (await QkdCommand.Run(
        [
            "simulate", "--waveform", layout, "--rounds", "2e6", "--distance", "0", "--gamma", "0.9", "--seed", "1", "--json",
            .. files.SelectMany(file => new[] { $"--{file}", lab.PathOf($"{file}.npy") }),
        ])).Json();
        lab.Configure("alice", $"waveform = {Json.Write(layout)}");
        lab.Configure("bob", $"waveform = {Json.Write(layout)}");
        foreach (string file in files)
        {
            lab.Configure(file == "alice" ? "alice" : "bob", $"{file} = \"../{file}.npy\"");
        }

        await lab.StartAll();
        await lab.Until("alice", "has ended a session", status => status.Sessions!.Totals.Sessions > 0);

        Assert.Null((await lab.Status("alice")).Sessions!.LastWithoutKey);
        await lab.AssertEqualKeysSoFar();
    }
}
