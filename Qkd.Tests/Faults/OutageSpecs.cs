using System.Diagnostics;
using Qkd.Trials.Soak;

namespace Qkd.Tests.Faults;

/// <summary>Nodes that freeze, stop, lose their network or run out of disk.</summary>
[Collection(TestLab.Collection), Trait("Category", "Slow")]
public class OutageSpecs
{
    [Fact]
    public async Task Keys_flow_again_after_each_role_was_frozen_until_the_cluster_gave_it_up()
    {
        await using TestLab lab = await StartImpatient(("decoders", "2"));

        lab["decoder-1"].Signal(Signals.Freeze);
        await lab.Until("alice", "has given up the decoder", status => status.Live!.Members.Length == 3);
        await lab.KeyFlows();
        lab["decoder-1"].Signal(Signals.Thaw);
        await Recovers(lab, members: 4);

        lab["bob"].Signal(Signals.Freeze);
        await lab.Until("alice", "has given up Bob", status => status.Live!.Members.Length == 3);
        lab["bob"].Signal(Signals.Thaw);
        await Recovers(lab, members: 4);
        Assert.Equal(0, (await lab.Status("alice")).Live!.Restarts);

        long restarts = (await lab.Status("bob")).Live!.Restarts;
        lab["alice"].Signal(Signals.Freeze);
        await lab.Until("bob", "has started afresh", status => status.Live!.Restarts > restarts);
        lab["alice"].Signal(Signals.Thaw);
        await Recovers(lab, members: 4);
        await lab.AssertEqualKeys();
    }

    [Fact]
    public async Task Keys_flow_again_after_the_network_was_cut_and_Alice_stays_up_alone()
    {
        await using TestLab lab = await StartImpatient();
        Array.ForEach(lab.Cabled.Cables, cable => cable.Cut = true);
        await lab.Until("alice", "is alone", status => status.Live is { Members.Length: 1, PeerConnected: false });
        Array.ForEach(lab.Cabled.Cables, cable => cable.Cut = false);
        await Recovers(lab, members: 3);
        Assert.Equal(0, (await lab.Status("alice")).Live!.Restarts);
        await lab.AssertEqualKeys();
    }

    [Fact]
    public async Task Bytes_that_are_altered_replayed_or_dropped_at_the_socket_cost_only_time()
    {
        await using var lab = new TestLab();
        await lab.StartAll();
        await lab.KeyFlows();
        foreach (var spoil in new[] { CableProxy.FlipBit,
            data => (byte[])[.. data.Span, .. data.Span], (ReadOnlyMemory<byte> data) => ReadOnlyMemory<byte>.Empty })
        {
            // Large pieces are the sessions' own data, not heartbeats.
            int large = 0;
            Array.ForEach(lab.Cabled.Cables, cable => cable.Alter = data => data.Length > 4000 && Interlocked.Increment(ref large) == 1 ? spoil(data) : data);
            await Eventually.Holds("a piece was spoilt", () => Volatile.Read(ref large) > 0);
            await lab.KeyFlows();
        }

        await lab.AssertEqualKeys();
    }

    [Fact]
    public async Task SIGTERM_stops_each_role_cleanly_in_mid_session()
    {
        await using var lab = new TestLab(("solvers", "1"), TestLab.SolvingEverySession);
        await lab.StartAll();
        foreach (string node in lab.Cabled.Nodes.Keys)
        {
            await Recovers(lab, members: 4);
            lab[node].Signal(Signals.Terminate);
            await Eventually.Holds($"{node} exits", () => lab[node].Exited.IsCompleted);
            Assert.Equal(0, await lab[node].Exited);
            await lab.Start(node);
        }

        await lab.KeyFlows();
        await lab.AssertEqualKeys();
    }

    [Fact]
    public async Task A_full_disk_is_named_and_keys_flow_again_once_there_is_room()
    {
        Assert.SkipUnless(OperatingSystem.IsLinux() && Environment.IsPrivilegedProcess, "mounting a small file system needs root on Linux");
        await using var lab = new TestLab();
        string[] parties = ["alice", "bob"];
        try
        {
            foreach (string party in parties)
            {
                Assert.SkipUnless(Run("mount", "-t", "tmpfs", "-o", "size=16m",
                    "tmpfs", Directory.CreateDirectory(lab.PathOf($"{party}/data")).FullName), "mount was refused");
            }

            await lab.StartAll();
            await lab.KeyFlows();
            foreach (string party in parties)
            {
                string ballast = lab.PathOf($"{party}/data/ballast");
                Assert.Throws<IOException>(() => File.WriteAllBytes(ballast, new byte[16 << 20]));
                await lab.Complains(party, "disk is full");
                File.Delete(ballast);
                await lab.KeyFlows();
            }

            await lab.AssertEqualKeys();
        }
        finally
        {
            Array.ForEach(parties, party => Run("umount", "--lazy", lab.PathOf($"{party}/data")));
        }
    }

    private static bool Run(string command, params string[] arguments)
    {
        using var process = Process.Start(command, arguments);
        process.WaitForExit();
        return process.ExitCode == 0;
    }

    /// <summary>A lab that gives a member up after some ten seconds instead of thirty.</summary>
    private static async Task<TestLab> StartImpatient(params (string, string)[] options)
    {
        var lab = new TestLab(options);
        foreach (string node in lab.Cabled.Nodes.Keys)
        {
            lab.Configure(node, "akka.cluster.failure-detector.acceptable-heartbeat-pause = 6s");
        }

        try
        {
            await lab.StartAll();
            await Recovers(lab, lab.Cabled.Nodes.Count);
            return lab;
        }
        catch
        {
            await lab.DisposeAsync();
            throw;
        }
    }

    private static async Task Recovers(TestLab lab, int members)
    {
        await lab.Until("alice", $"sees {members} members", status => status.Live!.Members.Count(member => member.Reachable) == members);
        await lab.KeyFlows();
    }
}
