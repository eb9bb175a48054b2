namespace Qkd.Tests.Stages.Phase;

[Collection(TestLab.Collection), Trait("Category", "Slow")]
public class TrackedLabSpecs
{
    // Untracked, the first session would be lost to the phase.
    [Fact]
    public async Task Two_nodes_track_the_phase_and_make_equal_keys()
    {
        await using var lab = new TestLab(("track-phase", "on"), ("phase", "2"), ("rounds", "2e6"), ("profile", "fine"));
        await lab.StartAll();

        await lab.KeyFlows();

        Assert.Null((await lab.Status("alice")).Sessions!.LastWithoutKey);
        await lab.AssertEqualKeys();
    }
}
