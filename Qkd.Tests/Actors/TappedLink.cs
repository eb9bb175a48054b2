using System.Threading.Channels;
using Akka.Actor;
using Microsoft.Extensions.Logging.Abstractions;
using Qkd.Actors;
using Qkd.Actors.Decoding;
using Qkd.Actors.Links;
using Qkd.Actors.Sessions;
using Qkd.Hosting.Configuration;
using Qkd.Hosting.Sessions;
using Qkd.Stages.Reconciliation;
using Qkd.Stages.Records;
using Qkd.Storage;
using Qkd.Storage.Keys;

namespace Qkd.Tests.Actors;

/// <summary>Alice and Bob with a data folder each, and a tap between them and another in front of the decoders.</summary>
internal sealed class TappedLink : IAsyncDisposable
{
    /// <summary>Small and short, so that a session takes a fraction of a second and still gives key.</summary>
    private const string Quick = "rounds=4e5 distance=0 seed=1 fibre-seed=1 sessions=1 frame-bits=200000 solve-wait=600";

    private readonly TempFolder folder = new();
    private readonly ActorSystem system = ActorSystems.CreateLocal(NullLoggerFactory.Instance);
    private readonly List<PartySetup> setups = [];
    private readonly Channel<SessionReport>[] reports = [Channel.CreateUnbounded<SessionReport>(), Channel.CreateUnbounded<SessionReport>()];
    private readonly ActorPath alice;

    public TappedLink(string settings = "", string bobsOwn = "")
    {
        alice = Roles.PathOf(new Address("akka", system.Name), Roles.Alice);
        Alice = Open(Party.Alice, $"{Quick} {settings}");
        Bob = Open(Party.Bob, $"{Quick} {settings} {bobsOwn}");
    }

    public PartyResources Alice { get; }

    public PartyResources Bob { get; }

    public Tap StartParties(Func<IWireMessage, IWireMessage>? filter = null)
    {
        Roles.StartParty(system, Alice, alice);
        var tap = new Tap(system, Coordinator.Key(Alice.LinkSecret), alice, Roles.Sessions, filter);
        Roles.StartParty(system, Bob, tap.Path);
        return tap;
    }

    public Tap StartDecoder(Func<IWireMessage, IWireMessage>? filter = null)
    {
        var tap = new Tap(system, FrameBatch.Key(Alice.DecoderSecret), alice, Roles.Desk, filter);
        Roles.StartDecoder(system, new DecoderOptions(Alice.DecoderSecret, 1, DecoderChoice.Cpu),
            tap.Path, new NodeStatus("d", Roles.Decoder), NullLogger.Instance);
        return tap;
    }

    public Tap Start(Func<IWireMessage, IWireMessage>? filter = null)
    {
        Tap tap = StartParties(filter);
        StartDecoder();
        return tap;
    }

    public async Task<(SessionReport Alice, SessionReport Bob)> Next()
    {
        using var limit = new CancellationTokenSource(TimeSpan.FromMinutes(2));
        return (await reports[0].Reader.ReadAsync(limit.Token), await reports[1].Reader.ReadAsync(limit.Token));
    }

    /// <summary>Exports both stores as a user would, and returns the bytes that they agree on.</summary>
    public async Task<byte[]> AssertEqualKeys()
    {
        byte[] key = await ExportedKey.Of(folder["Alice"], "alice");
        Assert.NotEmpty(key);
        Assert.Equal(key, await ExportedKey.Of(folder["Bob"], "bob"));
        return key;
    }

    public async ValueTask DisposeAsync()
    {
        await system.Terminate();
        setups.ForEach(setup => setup.Dispose());
        folder.Dispose();
    }

    private PartyResources Open(Party party, string settings)
    {
        var given = new Dictionary<string, string> { ["data"] = folder[party.ToString()] };
        foreach (string[] pair in settings.Split(' ', StringSplitOptions.RemoveEmptyEntries).Select(pair => pair.Split('=')))
        {
            given[pair[0]] = pair[1];
        }

        setups.Add(new PartySetup(SessionSettings.Read(new SettingValues(given)), party));
        PartyResources resources = setups[^1].OpenStores([1], [2], new NodeStatus($"{party}", $"{party}"), NullLoggerFactory.Instance);
        resources.Keys.Seed(SeededPool());
        resources.Status.SessionEnded += report => reports[(int)party].Writer.TryWrite(report);
        return resources;
    }

    private static byte[] SeededPool()
    {
        byte[] pool = new byte[KeyStore.SeedBytes];
        new Random(1).NextBytes(pool);
        return pool;
    }
}
