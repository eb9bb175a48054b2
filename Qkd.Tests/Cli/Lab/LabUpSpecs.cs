using System.Collections.Concurrent;
using System.Diagnostics;
using System.Net.Http.Json;
using System.Text.Json.Nodes;
using Qkd.Actors.Tls;
using Qkd.Hosting.Lab;
using Qkd.Trials.Soak;
using Qkd.Web.Status;

namespace Qkd.Tests.Cli.Lab;

[Collection(TestLab.Collection)]
public sealed class LabUpSpecs : IDisposable
{
    private readonly TempFolder folder = new();
    private readonly ConcurrentQueue<string> log = new();
    private Process? up;

    public void Dispose()
    {
        up?.Kill(entireProcessTree: true);
        up?.WaitForExit();
        up?.Dispose();
        TestContext.Current.TestOutputHelper!.WriteLine(string.Join('\n', log));
        folder.Dispose();
    }

    [Fact]
    public async Task A_lab_starts_an_added_decoder_delivers_a_key_across_a_kill_and_stops_on_SIGTERM()
    {
        JsonNode lab = await Up();
        (await QkdCommand.Run("lab", "up", folder.Path)).AssertRefused("another 'qkd lab' command is at work");
        (await QkdCommand.Run("lab", "add", folder.Path, "--threads", "1", "--json")).Json();

        JsonNode? drawn = null;
        await Eventually.Holds("Alice delivers a key", async () => (drawn = await Fetch(lab, "alice", "bob", "enc_keys")) is not null);
        JsonNode sessions = (await Get(null, $"{lab["nodes"]![1]!["http"]}/api/sessions"))!;
        Assert.True((bool)sessions[0]!["simulated"]!);

        Signals.Send(ProcessOf("bob"), Signals.Kill);
        await Eventually.Holds("Bob is restarted", () => log.Any(line => line.StartsWith("bob exited with code 137", StringComparison.Ordinal)));
        JsonNode? claimed = null;
        await Eventually.Holds("Bob delivers it too", async () =>
            (claimed = await Fetch(lab, "bob", "alice", $"dec_keys?key_ID={drawn!["keys"]![0]!["key_ID"]}")) is not null);
        Assert.Equal((string)drawn!["keys"]![0]!["key"]!, (string)claimed!["keys"]![0]!["key"]!);

        Signals.Send(up!.Id, Signals.Terminate);
        await Eventually.Holds("the lab has stopped", () => up.HasExited);
        Assert.Equal(0, up.ExitCode);
        Assert.Null(await Get(null, $"{lab["nodes"]![0]!["http"]}/healthz"));
        Assert.Null(await Get(null, $"{lab["nodes"]![1]!["http"]}/healthz"));
    }

    [Fact, Trait("Category", "Slow")]
    public async Task Nodes_do_not_outlive_a_supervisor_that_is_killed()
    {
        string health = $"{(await Up())["nodes"]![0]!["http"]}/healthz";
        await Eventually.Holds("Alice answers", async () => await Get(null, health) is not null);
        up!.Kill();
        await Eventually.Holds("Alice has stopped", async () => await Get(null, health) is null);
    }

    [Fact, Trait("Category", "Slow")]
    public async Task A_lab_with_a_missing_secret_does_not_come_up()
    {
        (await QkdCommand.Run("lab", "init", folder.Path, "--json", "--decoders", "0", "--base-port", $"{FreePorts.Take(6)}")).Json();
        File.Delete(folder["bob/secrets/link.secret"]);
        CommandResult result = await QkdCommand.Run("lab", "up", folder.Path);
        Assert.Equal(2, result.ExitCode);
        Assert.Contains("there is no link-secret at", result.Error);
    }

    private static async Task<JsonNode?> Fetch(JsonNode lab, string side, string other, string route)
    {
        JsonNode kme = lab["kme"]!;
        var own = Identity.Load((string)kme[side]!["cert"]!, (string)kme[side]!["key"]!);
        return await Get(StatusClient.Create(own, Trust.Load((string)kme["ca"]!)),
            $"{kme[side]!["url"]}/api/v1/keys/{kme[other]!["sae"]}/{route}");
    }

    private static async Task<JsonNode?> Get(HttpClient? secure, string url)
    {
        using HttpClient client = secure ?? StatusClient.Create(null, null);
        try
        {
            return await client.GetFromJsonAsync<JsonNode>(url, TestContext.Current.CancellationToken);
        }
        catch (HttpRequestException)
        {
            return null;
        }
    }

    private int ProcessOf(string node) =>
        int.Parse(log.First(line => line.StartsWith($"{node} started as process", StringComparison.Ordinal)).Split(' ')[4], null);

    private async Task<JsonNode> Up()
    {
        JsonNode lab = Assert.Single((await QkdCommand.Run(
        [
            "lab", "init", folder.Path, "--json", "--decoders", "0", "--base-port", $"{FreePorts.Take(8)}", "--sessions", "2",
            .. TestLab.ShortSessions.SelectMany(option => new[] { $"--{option.Key}", option.Value }),
        ])).Json());
        up = Process.Start(QkdCommand.StartInfo("lab", "up", folder.Path))!;
        up.ErrorDataReceived += (_, line) => log.Enqueue(line.Data ?? "");
        up.BeginErrorReadLine();
        await Eventually.Holds("Bob is started", () => log.Any(line => line.StartsWith("bob started", StringComparison.Ordinal)));
        return lab;
    }
}
