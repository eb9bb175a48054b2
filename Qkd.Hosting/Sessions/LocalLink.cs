using System.Runtime.CompilerServices;
using System.Security.Cryptography;
using System.Threading.Channels;
using Akka.Actor;
using Microsoft.Extensions.Logging;
using Qkd.Actors;
using Qkd.Actors.Decoding;
using Qkd.Actors.Ledger;
using Qkd.Actors.Sessions;
using Qkd.Drivers;
using Qkd.Hosting.Devices;
using Qkd.Stages.Records;
using Qkd.Storage;
using Qkd.Storage.Keys;

namespace Qkd.Hosting.Sessions;

/// <summary>Alice, Bob and a pool of decoders in one process, with the actors and messages of a cluster.</summary>
internal sealed class LocalLink : IAsyncDisposable
{
    private readonly Channel<SessionReport> reports = Channel.CreateUnbounded<SessionReport>();
    private readonly PartySetup aliceSetup, bobSetup;
    private readonly DecoderOptions decoders;
    private readonly ILoggerFactory logs;
    private IActorRef? aliceRoot;
    private long lastAtBob;

    /// <summary>Checks the settings and the input, and opens the stores. Nothing runs until <see cref="Start"/>.</summary>
    public LocalLink(LinkOptions link, Decoders decoding, ILoggerFactory logs)
    {
        this.logs = logs;
        RecordingOptions? recordings = (link.Devices as RecordingOptions)?.WithConstellation();
        link = link with { Devices = recordings ?? link.Devices };
        Data = link.Data;
        Optics = link.Devices is SimulatorOptions { Link.PulseRateHz: { } rate } ? new OpticsUse.Meter(rate) : null;
        decoders = decoding.With(RandomNumberGenerator.GetBytes(32));
        try
        {
            aliceSetup = new PartySetup(link, Party.Alice);
            bobSetup = new PartySetup(link, Party.Bob);
            recordings?.Pair(link, aliceSetup.Device, bobSetup.Device);

            byte[] linkSecret = RandomNumberGenerator.GetBytes(32);
            Alice = aliceSetup.OpenStores(linkSecret, decoders.Secret, new NodeStatus(Roles.Alice, Roles.Alice), logs, attended: true);
            Bob = bobSetup.OpenStores(linkSecret, [], new NodeStatus(Roles.Bob, Roles.Bob), logs, attended: true);
            CheckStores();
            Sessions = Alice.Device is IRecorded recording ? SessionsIn(recording) : Alice.Policy.Sessions;
        }
        catch
        {
            aliceSetup?.Dispose();
            bobSetup?.Dispose();
            throw;
        }

        // Both stores are at hand, so the pre-shared pool need not come from a person.
        byte[] pool = RandomNumberGenerator.GetBytes(KeyStore.SeedBytes);
        Alice.Keys.Seed(pool);
        Bob.Keys.Seed(pool);
        Array.Clear(pool);
        Alice.Status.SessionEnded += report => reports.Writer.TryWrite(report);
        Bob.Status.SessionEnded += report => Interlocked.Exchange(ref lastAtBob, report.Session);
        Alice.Planner.Limit = Sessions;
        System = ActorSystems.CreateLocal(logs);
        AlicePath = Roles.PathOf(new Address("akka", System.Name), Roles.Alice);
    }

    public DataFolder Data { get; }

    /// <summary>Null unless the simulator has a pulse rate.</summary>
    public OpticsUse.Meter? Optics { get; }

    public PartyResources Alice { get; }

    public PartyResources Bob { get; }

    public NodeStatus Decoders { get; } = new("local", Roles.Decoder);

    public ActorSystem System { get; }

    public ActorPath AlicePath { get; }

    /// <summary>How many sessions will run; 0 runs on.</summary>
    public long Sessions { get; }

    /// <summary>Starts both ledgers, which deliver key to applications and agree exports while the link runs.</summary>
    public async Task<(KeyDelivery Alice, KeyDelivery Bob)> StartLedgers(HoldTerms terms, CancellationToken cancellation)
    {
        KeyDelivery alice = new(Alice.Keys, Party.Alice, terms, Alice.Status, Alice.Log), bob = new(Bob.Keys, Party.Bob, terms, Bob.Status, Bob.Log);
        await KeyDelivery.StartBoth(System, Alice.LinkSecret, alice, bob, cancellation);
        return (alice, bob);
    }

    /// <summary>Starts all actors, and yields Alice's report of each session once Bob has finished it too.</summary>
    public IAsyncEnumerable<SessionReport> Start(CancellationToken cancellation)
    {
        aliceRoot = Roles.StartParty(System, Alice, AlicePath);
        Roles.StartParty(System, Bob, AlicePath);
        Roles.StartDecoder(System, decoders, AlicePath, Decoders, logs.CreateLogger("Decoders"));
        return Reports(cancellation);
    }

    private async IAsyncEnumerable<SessionReport> Reports([EnumeratorCancellation] CancellationToken cancellation)
    {
        for (long count = 0; Sessions == 0 || count < Sessions; count++)
        {
            Task<SessionReport> next = reports.Reader.ReadAsync(cancellation).AsTask();
            while (await Task.WhenAny(next, Task.Delay(500, CancellationToken.None)) != next)
            {
                // A node would wait for its operator here; a command says why and ends.
                if (Alice.Status.Problems.TryGetValue(AliceCoordinator.PlanningProblem, out string? problem) && Alice.Status.Sessions.IsEmpty)
                {
                    throw new IOException(problem);
                }

                ThrowIfStoresDisagree();
            }

            SessionReport report = await next;
            while (Interlocked.Read(ref lastAtBob) < report.Session && (!Bob.Status.Sessions.IsEmpty || Bob.Keys.Prepared.Count > 0))
            {
                await Task.Delay(5, cancellation);
            }

            // Only a session shows whether a live device is simulated.
            string? otherKind = Alice.Status.Problems.GetValueOrDefault(Coordinator.KindProblem);
            InputException.ThrowUnless(otherKind is null, $"{otherKind}");
            Optics?.Add(report);
            yield return report;
        }
    }

    public async ValueTask DisposeAsync()
    {
        // Alice goes first, or she would warn that her decoders are lost.
        if (aliceRoot is not null)
        {
            System.Stop(aliceRoot);
            await aliceRoot.WatchAsync();
        }

        await System.Terminate();

        using (aliceSetup)
        using (bobSetup)
        {
            // An interrupted commit would otherwise leave Bob a key short until the next run.
            foreach (Guid key in Bob.Keys.Prepared.Where(_ => Alice.Keys.Discord == Discord.None))
            {
                BobCoordinator.Settle(Bob, new Fate(key, Alice.Keys.WasCommitted(key)));
            }

            // Each store remembers where the other ended.
            StoreComparison.Run(Alice.Keys, Bob.Keys, withLedgers: false);
        }
    }

    // Comes before any change, so that an export since the last run binds both sides before new key arrives.
    private void CheckStores()
    {
        StoreComparison.Run(Alice.Keys, Bob.Keys, withLedgers: true);
        ThrowIfStoresDisagree();
        bool simulated = Alice.Policy.AllowReplay || new[] { Alice, Bob }.Any(party => party.Device.Simulated || party.Seeds.Simulated);
        if ((simulated || Alice.Device is IRecorded) && Alice.Keys.FindOtherKind(simulated) is { } fault)
        {
            throw new InputException(fault);
        }
    }

    private void ThrowIfStoresDisagree()
    {
        Discord atAlice = Alice.Status.ShowDiscord(Alice.Log, Party.Alice, Alice.Keys);
        Discord atBob = Bob.Status.ShowDiscord(Bob.Log, Party.Bob, Bob.Keys);
        if (atBob == Discord.WentBack || atAlice == Discord.None)
        {
            atBob.ThrowIfAny(Bob.Keys.File.Path);
        }

        atAlice.ThrowIfAny(Alice.Keys.File.Path);
    }

    private long SessionsIn(IRecorded recording)
    {
        SessionPolicy policy = Alice.Policy;
        int wanted = policy.Sessions is > 0 and < int.MaxValue ? (int)policy.Sessions : int.MaxValue;
        long[] unused = [.. Alice.Planner.UnusedStretches(recording).Take(wanted)];
        bool SeenByBob(long first) => Bob.Replays!.Seen(((IRecorded)Bob.Device).Fingerprints(first, policy.Rounds));
        InputException.ThrowUnless(unused is not [] && (policy.AllowReplay || !SeenByBob(unused[0])),
            "this recording was already replayed into this store, and a second key from it would be related to the first: "
            + "--allow-replay with another --data folder does it anyway, for a key that is not secret");
        if (policy.Sessions == 0 && recording.Rounds - unused.Length * policy.Rounds is > 0 and long left)
        {
            Alice.Log.LogWarning("{Left} rounds of the recording are left out: they were replayed before, or do not fill a session", left);
        }

        return unused.Length;
    }
}
