using System.Diagnostics;
using Qkd.Hosting.Lab;
using Qkd.Hosting.Nodes;
using Qkd.Storage.History;

namespace Qkd.Trials.Soak;

/// <param name="SlowestSeconds">From the end of a fault to the first key of a session that began after it.</param>
internal sealed record FaultFigures(FaultKind Kind, int Count, double MedianSeconds, double SlowestSeconds);

/// <param name="EqualBits">All key that the lab made. A soak that finds an unequal bit ends with an error instead.</param>
internal sealed record SoakReport(double Minutes, HistoryTotals Sessions, long EqualBits, FaultFigures[] Faults, ResourceTrends[] Resources)
{
    public bool Flat => Resources.All(node => node.Flat);
}

/// <param name="Sessions">Sessions with key that it must reach, even if that takes longer.</param>
/// <param name="Calm">The mean time from a recovery to the next fault.</param>
internal sealed record SoakPlan(TimeSpan Duration, long Sessions, TimeSpan Calm, int Seed);

/// <summary>Runs a lab under random faults. After each it waits for key to flow again, and compares the parties' keys.</summary>
/// <param name="say">Hears of each fault.</param>
internal sealed class SoakRun(CabledLab lab, SoakPlan plan, Action<string> say)
{
    /// <summary>After the first third of the time these are only frozen and cut off, since a restart would hide a leak.</summary>
    private static readonly string[] LongLived = ["alice", "bob", "decoder-1"];
    private static readonly TimeSpan Patience = TimeSpan.FromMinutes(5), Poll = TimeSpan.FromMilliseconds(500);
    private const int SamplesInPlannedTime = 1000;

    private readonly KeyComparison keys = new(lab.Folder);
    private readonly ResourceLog resources = new(Path.Combine(lab.Folder.Root, "resources.csv"));
    private readonly List<(FaultKind Kind, double Seconds)> recoveries = [];
    private readonly Stopwatch clock = Stopwatch.StartNew();

    /// <summary>Throws <see cref="InvalidDataException"/> for unequal keys and <see cref="TimeoutException"/> if key stops flowing.</summary>
    public async Task<SoakReport> Run(CancellationToken cancellation)
    {
        using var log = TextWriter.Synchronized(new StreamWriter(Path.Combine(lab.Folder.Root, "nodes.log")) { AutoFlush = true });
        SupervisedNode[] nodes = [.. lab.Nodes.Values.Select(node => new SupervisedNode(node.Name, node.File, log.WriteLine))];
        using var ticks = new PeriodicTimer(TimeSpan.FromSeconds(Math.Max(1, plan.Duration.TotalSeconds / SamplesInPlannedTime)));
        Task sampling = Sample(nodes, ticks);
        try
        {
            await InflictFaults(nodes, cancellation);
            ticks.Dispose();
            await sampling;
            await Stop(nodes.Where(node => !lab.Nodes[node.Name].Role.IsParty()));
            await Until("the sessions came to rest", lab.WaitsForDecoder, cancellation);
            await Until("both parties had the same amount of key", token =>
            {
                keys.Advance(token);
                return Task.FromResult(keys.Level);
            }, cancellation);
            return Report(await Totals(cancellation) ?? throw new IOException("Alice stopped answering"));
        }
        finally
        {
            await Stop(nodes);
        }
    }

    private static Task Stop(IEnumerable<SupervisedNode> nodes) => Task.WhenAll(nodes.Select(node => node.DisposeAsync().AsTask()));

    private static async Task<double> Until(string what, Func<CancellationToken, Task<bool>> holds, CancellationToken cancellation)
    {
        var waited = Stopwatch.StartNew();
        while (!await holds(cancellation))
        {
            await (waited.Elapsed < Patience
                ? Task.Delay(Poll, cancellation)
                : throw new TimeoutException($"{Patience.TotalMinutes} minutes passed before {what}: see nodes.log"));
        }

        return waited.Elapsed.TotalSeconds;
    }

    private async Task InflictFaults(SupervisedNode[] nodes, CancellationToken cancellation)
    {
        var random = new Random(plan.Seed);
        var dealer = new FaultDealer(lab, nodes, random);
        await NextKey(cancellation);
        while (clock.Elapsed < plan.Duration || !((await Totals(cancellation))?.Key >= plan.Sessions))
        {
            await Task.Delay(2 * random.NextDouble() * plan.Calm, cancellation);
            (FaultKind kind, string what) = await dealer.Inflict(clock.Elapsed < plan.Duration / 3 ? [] : LongLived, cancellation);
            recoveries.Add((kind, await NextKey(cancellation)));
            keys.Advance(cancellation);
            say($"{DateTime.UtcNow:HH:mm:ss}  {what}; key again after {recoveries[^1].Seconds:F1} s; "
                + $"{(await Totals(cancellation))?.Key} keys, {keys.EqualBits:N0} bits equal");
        }
    }

    private Task<double> NextKey(CancellationToken cancellation)
    {
        DateTimeOffset now = DateTimeOffset.UtcNow;
        return Until("a session made key", token => lab.MadeKeySince(now, token), cancellation);
    }

    private async Task<HistoryTotals?> Totals(CancellationToken cancellation) => (await lab.Status("alice", cancellation))?.Sessions?.Totals;

    private async Task Sample(SupervisedNode[] nodes, PeriodicTimer ticks)
    {
        while (await ticks.WaitForNextTickAsync())
        {
            Array.ForEach(nodes, node => resources.Take(node.Name, node.Process));
        }
    }

    private SoakReport Report(HistoryTotals totals) => new(
        clock.Elapsed.TotalMinutes, totals, keys.EqualBits,
        [
            .. from recovery in recoveries
               group recovery.Seconds by recovery.Kind into kind
               orderby kind.Key
               select new FaultFigures(kind.Key, kind.Count(), kind.Order().ElementAt(kind.Count() / 2), kind.Max()),
        ],
        [.. LongLived.Select(resources.TrendsOf)]);
}
