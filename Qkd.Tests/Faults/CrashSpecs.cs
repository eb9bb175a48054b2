using Qkd.Hosting.Lab;
using Qkd.Trials.Soak;
using Qkd.Web.Status;

namespace Qkd.Tests.Faults;

/// <summary>Nodes that die as by kill -9, at exact steps.</summary>
[Collection(TestLab.Collection)]
public class CrashSpecs
{
    private const int Killed = 128 + 9;

    [Fact]
    public async Task A_key_that_Alice_committed_as_she_died_reaches_Bob_too()
    {
        await using var lab = new TestLab();
        await lab.StartAll(except: "alice");
        await AssertKilled(await lab.Start("alice", "committed"));
        await AssertRecovers(lab, "alice");
        Assert.Contains("is kept, as at Alice", lab.Log);
    }

    // Each life lasts until its third session reaches the point. That session opens only after the first has closed,
    // so every life also shows that the crash before it was recovered from.
    [Theory, Trait("Category", "Slow")]
    [InlineData("alice", "bob", "commitment acquisition announcement estimation reconciliation")]
    [InlineData("alice", "bob", "decision amplification pad-spent committed authentication")]
    [InlineData("bob", "alice", "commitment acquisition announcement estimation reconciliation")]
    [InlineData("bob", "alice", "decision amplification pad-spent prepared committed authentication")]
    public async Task Keys_stay_equal_and_flow_again_wherever_a_party_dies(string party, string other, string points)
    {
        await using var lab = new TestLab();
        await lab.StartAll(except: party);
        long keys = 0;
        foreach (string point in points.Split(' '))
        {
            await AssertKilled(await lab.Start(party, $"{point}:3"));
            await lab.Until(other, $"has a key from before the crash at {point}", status => status.Sessions!.Totals.Key > keys);
            keys = (await lab.Status(other)).Sessions!.Totals.Key;
        }

        await AssertRecovers(lab, party);
    }

    [Fact, Trait("Category", "Slow")]
    public async Task Keys_flow_again_after_Bob_died_while_sending_rescue_checks()
    {
        // Only frames that are coded close to capacity need them.
        await using var lab = new TestLab(("goal", "key-per-round"));
        await lab.StartAll(except: "bob");
        await AssertKilled(await lab.Start("bob", "rescue"));
        await AssertRecovers(lab, "bob");
    }

    [Fact, Trait("Category", "Slow")]
    public async Task A_session_waits_for_a_decoder_when_all_die_and_then_ends_with_key()
    {
        await using var lab = new TestLab(("decoders", "2"), ("rounds", "3e6"), ("frame-bits", "262144"));
        await lab.StartAll(except: ["decoder-1", "decoder-2"]);
        await AssertKilled(await lab.Start("decoder-1", "decoding"), await lab.Start("decoder-2", "decoding"));
        await lab.Complains("alice", "No decoder is connected");
        Assert.Equal(0, (await lab.Status("alice")).Sessions!.Totals.Sessions);

        await lab.Start("decoder-2");
        await lab.KeyFlows();
        await lab.Start("decoder-1");
        await lab.Until("alice", "has given work to the decoder that joined", status => status.Live!.Workers is [{ JobsDone: > 0 }, _]);
        lab["decoder-2"].Signal(Signals.Kill);
        await lab.KeyFlows();

        await lab.AssertEqualKeys();
        StatusSnapshot alice = await lab.Status("alice");
        Assert.Equal(alice.Sessions!.Totals.Sessions, alice.Sessions.Totals.Key);
        Assert.Equal(0, alice.Live!.Restarts);
    }

    [Fact, Trait("Category", "Slow")]
    public async Task Bob_solves_alone_when_his_solver_dies()
    {
        await using var lab = new TestLab(("solvers", "1"), ("solve-wait", "2"), TestLab.SolvingEverySession);
        await lab.StartAll();
        await lab.Until("bob", "has had an entry from the solver", status => status.Live!.Workers is [{ Role: "solver", JobsDone: > 0 }]);
        await AssertKilled(await lab.Start("solver-1", "solving"));
        await lab.KeyFlows();
        await lab.AssertEqualKeys();
    }

    private static async Task AssertRecovers(TestLab lab, string party)
    {
        await lab.Start(party);
        await lab.KeyFlows();
        await lab.AssertEqualKeys();
    }

    private static async Task AssertKilled(params NodeProcess[] nodes)
    {
        await Eventually.Holds("the crash point is reached", () => nodes.All(node => node.Exited.IsCompleted));
        Assert.All(await Task.WhenAll(nodes.Select(node => node.Exited)), exitCode => Assert.Equal(Killed, exitCode));
    }
}
