using System.Net.Sockets;
using Qkd.Actors.Cluster;
using Qkd.Hosting.Configuration;

namespace Qkd.Hosting.Lab;

/// <summary>Runs those of a lab's nodes that belong on this machine, and follows the folder as nodes are added and removed.</summary>
internal sealed class LabUp(LabFolder lab)
{
    private const int BadInput = 2;

    /// <summary>By configuration file. Null for a node of another machine.</summary>
    private readonly Dictionary<string, SupervisedNode?> nodes = [];

    public async Task Run(CancellationToken cancellation)
    {
        using IDisposable only = lab.Lock("up");
        NodeConfig[] all = lab.Nodes(), local = [.. all.Where(BelongsHere)];
        InputException.ThrowUnless(local.Length > 0, $"no node of {lab.Root} has an address of this machine");
        // A mistake that is there from the start ends the command, while someone is still looking.
        Array.ForEach(local, node => node.ReadClusterOptions().CheckPort());
        try
        {
            Array.ForEach(all, Start);
            SupervisedNode[] first = [.. nodes.Values.OfType<SupervisedNode>()];
            while (!cancellation.IsCancellationRequested)
            {
                SupervisedNode? refused = Array.Find(first, node => node.FirstExit is { IsCompletedSuccessfully: true, Result: BadInput });
                InputException.ThrowUnless(refused is null, $"{refused?.Name} refused to start, for the reason above");
                await FollowFolder();
                await Task.Delay(TimeSpan.FromSeconds(1), cancellation).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            }
        }
        finally
        {
            await Task.WhenAll(nodes.Values.OfType<SupervisedNode>().Select(node => node.DisposeAsync().AsTask()));
        }
    }

    private async Task FollowFolder()
    {
        string[] files = lab.ConfigFiles();
        foreach (string added in files.Except(nodes.Keys).ToArray())
        {
            try
            {
                Start(NodeConfig.Load(added));
            }
            catch (InputException)
            {
                // The node names the mistake itself each time it starts, and runs once that is mended.
                nodes[added] = new SupervisedNode(added, added, Say);
            }
        }

        foreach (string removed in nodes.Keys.Except(files).ToArray())
        {
            if (nodes.Remove(removed, out SupervisedNode? node) && node is not null)
            {
                await node.DisposeAsync();
                Say($"{node.Name} stopped, since its configuration is gone");
            }
        }
    }

    private void Start(NodeConfig config)
    {
        SupervisedNode? node = nodes[config.File] = BelongsHere(config) ? new SupervisedNode(config.Name, config.File, Say) : null;
        Say(node is null
            ? $"{config.Name} is left to its own machine, {config.Address.Host}"
            : $"{config.Name} started as process {node.Process.Id}  {NodeSummary.Of(config).Http}");
    }

    private static bool BelongsHere(NodeConfig node) =>
        ((node.Listen.Host == NodeAddress.EveryInterface ? node.Address : node.Listen) with { Port = 0 }).TryListen() == SocketError.Success;

    private static void Say(string line)
    {
        try
        {
            Console.Error.WriteLine(line);
        }
        catch (IOException)
        {
            // A full disk under the log must not stop the lab.
        }
    }
}
