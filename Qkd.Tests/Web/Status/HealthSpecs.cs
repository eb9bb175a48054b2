using Qkd.Actors;
using Qkd.Web.Status;

namespace Qkd.Tests.Web.Status;

public class HealthSpecs
{
    [Theory]
    [InlineData("", "Healthy", "Starting")]
    [InlineData("KKK", "Healthy", "Making key")]
    [InlineData("KKK--", "Healthy", "Making key")]
    [InlineData("KKKK---", "Failing", "since session 4")]
    [InlineData("-", "Failing", "No session has made key")]
    [InlineData("--K--K", "Warning", "Only 2 of the last 6")]
    public async Task The_latest_outcomes_decide_and_a_lack_of_key_names_its_reason(string outcomes, string level, string headline)
    {
        await using var node = new WatchedNode();
        foreach (var (index, outcome) in outcomes.Index())
        {
            node.End(outcome == 'K' ? SampleSessions.WithKey(index + 1) : SampleSessions.Aborted(index + 1, $"reason {index + 1}"));
        }

        Health health = StatusSnapshot.Of(node.View).Health;

        int lastFailure = outcomes.LastIndexOf('-') + 1;
        Assert.Equal(level, health.Level.ToString());
        Assert.Contains(headline, health.Headline);
        Assert.Equal(level == "Healthy" ? [] : [$"Session {lastFailure}: reason {lastFailure}"], health.Details);
    }

    [Fact]
    public async Task Silence_is_a_failure_unless_the_store_is_full_or_the_node_has_just_started()
    {
        await using var node = new WatchedNode();
        node.End(SampleSessions.WithKey(1));
        StatusSnapshot now = StatusSnapshot.Of(node.View), later = now with { Time = now.Time.AddHours(3) };

        Assert.Equal((HealthLevel.Failing, "No session has ended for 3 h"), (later.Health.Level, later.Health.Headline));
        Assert.Equal("Paused: the key store is full", (later with { Keys = now.Keys! with { AvailableBits = now.Keys.CapacityBits } }).Health.Headline);
        Assert.Equal(HealthLevel.Healthy, (later with { Live = now.Live! with { Started = later.Time } }).Health.Level);
    }

    [Fact]
    public async Task The_gravest_finding_is_the_headline_and_none_is_lost()
    {
        await using var node = new WatchedNode();
        node.End(SampleSessions.WithKey(1));
        node.Keys.SpendPad(250);
        node.Status.Problems["decoders"] = "no decoder is connected";
        node.Status.Members = [new ClusterMember("bob", "bob", "", Reachable: false)];
        node.Status.PeerConnected = false;

        Health health = StatusSnapshot.Of(node.View).Health;

        Assert.Equal((HealthLevel.Failing, "Not connected to Bob"), (health.Level, health.Headline));
        Assert.Equal(["The authentication pool is low: 5 sessions left", "No decoder is connected", "Node bob is unreachable"], health.Details);
    }
}
