using Qkd.Actors.Sessions;
using Qkd.Stages.Records;

namespace Qkd.Tests.Actors.Sessions;

public class CoordinatorSpecs
{
    [Fact]
    public async Task Parties_with_different_settings_name_the_difference_and_open_no_session()
    {
        await using var link = new TappedLink(bobsOwn: "rounds=500000 epsilon-pa=0.00000000009");
        Tap tap = link.Start();

        await Eventually.Holds("both parties complain",
            () => link.Alice.Status.Problems.ContainsKey("sessions") && link.Bob.Status.Problems.ContainsKey("sessions"));

        Assert.EndsWith("differ: rounds is 400000 at Alice and 500000 at Bob", link.Alice.Status.Problems["sessions"]);
        Assert.Equal(link.Alice.Status.Problems["sessions"], link.Bob.Status.Problems["sessions"]);
        Assert.Empty(tap.Seen.OfType<Opening>());
    }

    [Fact]
    public async Task The_next_session_corrects_the_phase_that_this_one_estimated()
    {
        await using var link = new TappedLink("sessions=2 phase=0.6");
        link.Start();

        var (first, _) = await link.Next();
        var (second, _) = await link.Next();

        Assert.Contains("rotated", first.Reason);
        Assert.Equal(0.6, second.Settings.PhaseCorrection, tolerance: 0.02);
        Assert.Equal(SessionOutcome.Key, second.Outcome);
    }

    [Fact]
    public async Task Acquisition_pauses_while_bobs_store_is_full_and_resumes_when_key_is_taken()
    {
        await using var link = new TappedLink("sessions=0", bobsOwn: "key-capacity=256");
        Tap tap = link.Start();
        await link.Next();

        await Eventually.Holds("the link pauses", () => link.Alice.Status.Queues["sessions"] == 0
            && link.Alice.Status.Problems.Values.Any(problem => problem.Contains("Bob's key store is full")));
        int opened = tap.Seen.OfType<Opening>().Count();
        await link.AssertEqualKeys();

        await Eventually.Holds("a session opens again", () => tap.Seen.OfType<Opening>().Count() > opened);
    }

    [Fact]
    public void Failures_that_cost_pads_pause_the_link_ever_longer_and_warn()
    {
        Backoff faults = new(TimeProvider.System), lostPads = new(TimeProvider.System);
        for (int failure = 0; failure < 20; failure++)
        {
            faults.Fail(padSpent: false);
            lostPads.Fail(padSpent: true);
        }

        Assert.Equal((TimeSpan.FromSeconds(8), null), (faults.Pause, faults.Warning));
        Assert.Equal((TimeSpan.FromMinutes(15), false), (lostPads.Pause, lostPads.Over));
        Assert.Contains("20 sessions", lostPads.Warning);
        lostPads.Reset();
        Assert.True(lostPads.Over);
    }
}
