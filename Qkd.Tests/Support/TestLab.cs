using System.Collections.Concurrent;
using Qkd.Hosting.Configuration;
using Qkd.Hosting.Lab;
using Qkd.Trials.Soak;
using Qkd.Web.Status;

namespace Qkd.Tests.Support;

/// <summary>A lab of real node processes with short sessions, which a test starts and stops one by one. A failing test shows their logs.</summary>
internal sealed class TestLab : IAsyncDisposable
{
    /// <summary>Tests that run labs take turns, since each keeps several cores busy.</summary>
    public const string Collection = "Labs";

    /// <summary>About the shortest sessions that give key.</summary>
    public static readonly Dictionary<string, string> ShortSessions = new()
    {
        ["profile"] = "fine",
        ["rounds"] = "1e6",
        ["distance"] = "0",
        ["goal"] = "key-per-second",
        ["threads"] = "1",
        ["log-level"] = "information",
    };

    /// <summary>For key a second Bob reuses an entry for as long as it is near, and then a solver gets work only by chance.</summary>
    public static readonly (string, string) SolvingEverySession = ("goal", "key-per-round");

    private readonly TempFolder folder = new();
    private readonly Dictionary<string, NodeProcess> running = [];
    private readonly ConcurrentQueue<string> log = new();
    private readonly ITestOutputHelper output = TestContext.Current.TestOutputHelper!;
    private readonly KeyComparison keys;

    /// <param name="options">Those of <c>lab init</c>.</param>
    public TestLab(params (string Name, string Value)[] options)
    {
        var given = options.Append(("lab", folder["lab"])).Select(option => KeyValuePair.Create(option.Item1, option.Item2));
        Cabled = new CabledLab(LabSettings.Read(new SettingValues(given.UnionBy(ShortSessions, pair => pair.Key).ToDictionary())));
        keys = new KeyComparison(Cabled.Folder);
    }

    public CabledLab Cabled { get; }

    /// <summary>Variables for every node.</summary>
    public Dictionary<string, string> Environment { get; init; } = [];

    public string Log => string.Join('\n', log);

    private static CancellationToken Cancellation => TestContext.Current.CancellationToken;

    public NodeProcess this[string node] => running[node];

    public string PathOf(string relative) => Path.Combine(Cabled.Folder.Root, relative);

    /// <summary>Changes a node's configuration for its next start. In HOCON the last value stands.</summary>
    public void Configure(string node, string line) => File.AppendAllLines(Cabled.Folder.Config(node), [line]);

    public async Task<NodeProcess> Start(string node, string? crashAt = null)
    {
        await Stop(node);
        output.WriteLine($"{DateTime.UtcNow:HH:mm:ss} starting {node} {crashAt}");
        return running[node] = new NodeProcess(Cabled.Folder.Config(node), line =>
        {
            log.Enqueue(line);
            output.WriteLine(line);
        }, crashAt is null ? Environment : new Dictionary<string, string>(Environment) { ["QKD_CRASH_AT"] = crashAt });
    }

    public async Task StartAll(params string[] except)
    {
        foreach (string node in Cabled.Nodes.Keys.Except(except))
        {
            await Start(node);
        }
    }

    public async Task Stop(string node)
    {
        if (running.Remove(node, out NodeProcess? process))
        {
            process.Signal(Signals.Thaw);
            await process.DisposeAsync();
        }
    }

    public Task Until(string node, string what, Func<StatusSnapshot, bool> holds) =>
        Eventually.Holds($"{node} {what}", async () => await Cabled.Status(node, Cancellation) is { } status && holds(status));

    public async Task<StatusSnapshot> Status(string node)
    {
        StatusSnapshot? status = null;
        await Until(node, "answers", answer => (status = answer) is not null);
        return status!;
    }

    /// <summary>Waits until the node has named a problem both at /healthz and in its log.</summary>
    public async Task Complains(string node, string problem)
    {
        using HttpClient client = StatusClient.Create(null, null);
        await Status(node);
        await Eventually.Holds($"{node} complains that {problem}", async () =>
            System.Text.Json.Nodes.JsonNode.Parse(await client.GetStringAsync($"{NodeSummary.Of(Cabled.Nodes[node]).Http}/healthz", Cancellation)) is { } health
            && health["details"]!.AsArray().Append(health["headline"]).Any(finding => Mentions((string)finding!))
            && log.Any(line => line.Contains($" {node}: ") && Mentions(line)));

        bool Mentions(string text) => text.Contains(problem, StringComparison.OrdinalIgnoreCase);
    }

    /// <summary>Waits for the key of a session that begins from now on.</summary>
    public Task KeyFlows()
    {
        DateTimeOffset now = DateTimeOffset.UtcNow;
        return Eventually.Holds("a new session makes key", () => Cabled.MadeKeySince(now, Cancellation));
    }

    /// <summary>Stops the decoders, and checks that both parties hold the same sessions' keys, bit for bit and each bit once.</summary>
    public async Task AssertEqualKeys()
    {
        foreach (string worker in running.Keys.Except(["alice", "bob"]).ToArray())
        {
            await Stop(worker);
        }

        await Eventually.Holds("the sessions come to rest", () => Cabled.WaitsForDecoder(Cancellation));
        await AssertEqualKeysSoFar();
    }

    /// <summary>The same for a link that has come to rest by itself.</summary>
    public async Task AssertEqualKeysSoFar()
    {
        await Eventually.Holds("both parties have the same amount of key", () =>
        {
            keys.Advance(Cancellation);
            return keys.Level;
        });
        Assert.True(keys.EqualBits > 0);
    }

    public async ValueTask DisposeAsync()
    {
        foreach (NodeProcess process in running.Values)
        {
            process.Signal(Signals.Kill);
            await process.DisposeAsync();
        }

        await Cabled.DisposeAsync();
        folder.Dispose();
    }
}
