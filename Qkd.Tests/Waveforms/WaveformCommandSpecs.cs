using System.Text.Json.Nodes;
using System.Xml.Linq;

namespace Qkd.Tests.Waveforms;

/// <summary>The commands of docs/waveforms.md, as a user runs them.</summary>
[Trait("Category", "Slow")]
public sealed class WaveformCommandSpecs : IDisposable
{
    private static readonly string[] Stated = ["--gamma", "0.87", "--eta-d", "0.55"];

    private readonly TempFolder folder = new();

    private string[] Traces =>
        ["--alice", folder["a.npy"], "--bob", folder["b.npy"], "--shot-noise", folder["shot.npy"], "--electronic-noise", folder["dark.npy"]];

    [Fact]
    public async Task Simulated_traces_give_key_once_whether_as_traces_or_as_recovered_rounds()
    {
        string[] files = [.. Layout("continuous"), .. Traces], run = ["run", "--data", folder["data"], "--calibration-margin", "0", "--json", .. Stated];
        string rounds = folder["rounds.npz"];
        (await QkdCommand.Run(["simulate", .. files, .. Stated, "--rounds", "3e6", "--seed", "1", "--json"])).Json();

        JsonNode report = Assert.Single((await QkdCommand.Run([.. run, .. files])).Json());
        JsonNode recovered = Assert.Single((await QkdCommand.Run(["recover", .. files, "--out", rounds, "--json"])).Json());
        CommandResult again = await QkdCommand.Run(
            [.. run, "--alice", rounds, "--bob", rounds, "--shot-noise", rounds, "--electronic-noise", rounds, "--units", "raw"]);

        Assert.True((long)report["keyBits"]! > 50_000, report.ToJsonString());
        Assert.True((bool)report["simulated"]!);
        Assert.Equal(12 * (250_000 - 16), (long)recovered["rounds"]!);
        again.AssertRefused("--allow-replay");
        (await QkdCommand.Run(["recover", .. files, "--out", rounds])).AssertRefused("exists");
        (await QkdCommand.Run([.. run, .. files, "--nu-el", "0.1"])).AssertRefused("the noise traces give it");
    }

    [Fact]
    public async Task Inspection_reports_and_draws_a_trace()
    {
        string[] files = [.. Layout("pulsed"), .. Traces];
        (await QkdCommand.Run(["simulate", .. files, .. Stated, "--beat", "-13e6", "--seed", "1", "--json"])).Json();

        JsonNode found = Assert.Single((await QkdCommand.Run(["inspect", .. files, .. Stated, "--plot", folder["trace.svg"], "--json"])).Json());
        JsonNode bare = Assert.Single((await QkdCommand.Run("inspect", "--bob", folder["b.npy"], "--json")).Json());

        Assert.Equal(-13e6, (double)found["trace"]!["beat"]!, 1e4);
        Assert.Equal(0, (double)found["trace"]!["skewDegrees"]!, 0.3);
        Assert.Equal(0.794, (double)found["estimate"]!["transmittance"]!, 0.02);
        Assert.Empty(found["findings"]!.AsArray());
        Assert.Equal("trace", (string)bare["findings"]![0]!["kind"]!);
        Assert.Equal(3, XDocument.Load(folder["trace.svg"]).Root!.Elements().Count());
    }

    [Fact]
    public async Task Alices_files_alone_are_fresh_and_not_simulated()
    {
        async Task<byte[]> Symbols(string name)
        {
            JsonNode result = Assert.Single((await QkdCommand.Run(["simulate", .. Layout("continuous"), "--alice", folder[name], "--json"])).Json());
            Assert.False((bool)result["simulated"]!);
            Assert.Equal(128 + 8 * (3989 + 5 * 250_000), new FileInfo((string)result["waveform"]!).Length);
            return await File.ReadAllBytesAsync(folder[name], TestContext.Current.CancellationToken);
        }

        Assert.NotEqual(await Symbols("one.npy"), await Symbols("two.npy"));
    }

    public void Dispose() => folder.Dispose();

    private static string[] Layout(string kind) => ["--waveform", Path.Combine(AppContext.BaseDirectory, "layouts", $"{kind}.json")];
}
