using Qkd.Cli.Lab;
using Qkd.Cli.Soak;
using Qkd.Storage.History;
using Qkd.Web.Status;

namespace Qkd.Tests.Faults;

/// <summary>Nodes that die as by kill -9, at exact steps.</summary>
[Collection(TestLab.Collection)]
public class CrashSpecs
{
    private const int Killed = 128 + 9;
    private const string Stages = "acquisition commitment announcement estimation reconciliation decision amplification pad-spent committed authentication";

    [Fact]
    public Task A_key_that_Alice_committed_as_she_died_reaches_Bob_too() => Survives("alice", "committed");

    [Theory, Trait("Category", "Slow")]
    [InlineData("alice", Stages)]
    [InlineData("bob", $"{Stages} prepared rescue")]
    public Task Keys_stay_equal_and_flow_again_wherever_a_party_dies(string party, string points) => Survives(party, points.Split(' '));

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
        await using var lab = new TestLab(("solvers", "1"), ("solve-wait", "2"));
        await lab.StartAll();
        await lab.Until("bob", "has had an entry from the solver", status => status.Live!.Workers is [{ Role: "solver", JobsDone: > 0 }]);
        await AssertKilled(await lab.Start("solver-1", "solving"));
        await lab.KeyFlows();
        await lab.AssertEqualKeys();
    }

    // Each life of the party lasts until its third session reaches the point. That session opens only after the first has
    // closed, so every life shows that the last crash was recovered from.
    private static async Task Survives(string party, params string[] points)
    {
        await using var lab = new TestLab();
        await lab.StartAll(except: party);
        string other = party == "alice" ? "bob" : "alice";
        long keys = 0;
        foreach (string point in points)
        {
            await AssertKilled(await lab.Start(party, points is [_] ? point : $"{point}:3"));
            if (points is not [_] && point != "rescue")
            {
                await lab.Until(other, $"has a key from before the crash at {point}", status => status.Sessions!.Totals.Key > keys);
            }

            keys = (await lab.Status(other)).Sessions!.Totals.Key;
        }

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
