using Qkd.Hosting.Lab;
using Qkd.Hosting.Nodes;

namespace Qkd.Trials.Soak;

internal enum FaultKind
{
    Kill,
    Terminate,
    KillDecoders,
    Freeze,
    Cut,
    Corrupt,
}

/// <summary>Inflicts random faults on a lab. Kinds are dealt like cards, so that even a short soak meets each.</summary>
internal sealed class FaultDealer(CabledLab lab, SupervisedNode[] nodes, Random random)
{
    /// <summary>Outages range from a hiccup to well past the half minute after which the cluster gives a member up.</summary>
    private const double ShortestOutageSeconds = 1, LongestOutageSeconds = 60;

    private readonly Queue<FaultKind> deck = new();

    /// <summary>Returns once the fault is over, with what it was.</summary>
    /// <param name="spared">Nodes whose processes must live on, so that a leak has time to show.</param>
    public async Task<(FaultKind Kind, string What)> Inflict(string[] spared, CancellationToken cancellation)
    {
        FaultKind kind = Draw(spared);
        SupervisedNode[] victims = kind is FaultKind.Kill or FaultKind.Terminate ? [.. nodes.Where(node => !spared.Contains(node.Name))] : nodes;
        SupervisedNode victim = victims[random.Next(victims.Length)];
        var outage = TimeSpan.FromSeconds(ShortestOutageSeconds * Math.Pow(LongestOutageSeconds / ShortestOutageSeconds, random.NextDouble()));
        return (kind, await (kind switch
        {
            FaultKind.Kill => End(Signals.Kill, victim),
            FaultKind.Terminate => End(Signals.Terminate, victim),
            FaultKind.KillDecoders => End(Signals.Kill, [.. nodes.Where(node => lab.Nodes[node.Name].Role == NodeRole.Decoder)]),
            FaultKind.Freeze => During(outage, $"froze {victim.Name}", on => victim.Process.Signal(on ? Signals.Freeze : Signals.Thaw), cancellation),
            FaultKind.Cut => During(outage, "cut the network", on => Array.ForEach(lab.Cables, cable => cable.Cut = on), cancellation),
            _ => During(TimeSpan.FromSeconds(ShortestOutageSeconds), "flipped bits in the network",
                on => Array.ForEach(lab.Cables, cable => cable.Alter = on ? CableProxy.FlipBit : null), cancellation),
        }));
    }

    private FaultKind Draw(string[] spared)
    {
        if (deck.Count == 0)
        {
            FaultKind[] kinds = [FaultKind.Kill, .. Enum.GetValues<FaultKind>()];
            random.Shuffle(kinds);
            Array.ForEach(kinds, deck.Enqueue);
        }

        FaultKind kind = deck.Dequeue();
        return kind == FaultKind.KillDecoders && spared is not [] ? Draw(spared) : kind;
    }

    private static async Task<string> End(string signal, params SupervisedNode[] victims)
    {
        NodeProcess[] processes = [.. victims.Select(victim => victim.Process)];
        Array.ForEach(processes, process => process.Signal(signal));
        await Task.WhenAll(processes.Select(process => process.Exited)).WaitAsync(TimeSpan.FromMinutes(1));
        return $"sent SIG{signal} to {string.Join(" and ", victims.Select(victim => victim.Name))}";
    }

    private static async Task<string> During(TimeSpan outage, string what, Action<bool> set, CancellationToken cancellation)
    {
        set(true);
        try
        {
            await Task.Delay(outage, cancellation);
            return $"{what} for {outage.TotalSeconds:F0} s";
        }
        finally
        {
            set(false);
        }
    }
}
