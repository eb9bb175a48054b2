using Qkd.Actors.Protocol;
using Qkd.Stages.Records;
using Qkd.Storage.Keys;

namespace Qkd.Tests.Actors.Protocol;

public class AuthenticationStageSpecs
{
    [Fact]
    public async Task A_change_that_passes_the_macs_is_caught_by_the_transcript_tag_and_the_next_session_gives_key()
    {
        await using var link = new TappedLink("sessions=2");
        int seeds = 0;
        link.Start(message =>
        {
            if (message is not SeedPart part || ++seeds > 1)
            {
                return message;
            }

            part.Bits[0] = !part.Bits[0];
            return part with { };
        });

        var (alice, bob) = await link.Next();
        var (next, _) = await link.Next();

        Assert.All([alice, bob], report => Assert.Contains("authentication tag", report.Reason));
        Assert.Equal(next.KeyBits / 8, (await link.AssertEqualKeys()).Length);
        Assert.Equal(KeyStore.PadCapacity - 2, link.Bob.Keys.PadsLeft);
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public async Task A_link_lost_in_mid_commit_leaves_the_key_on_both_sides_or_on_neither(bool aliceHasCommitted)
    {
        await using var link = new TappedLink();
        int tags = 0;
        link.Start(message => (aliceHasCommitted ? message is KeyCommitted : message is TranscriptTag && ++tags == 2) ? Tap.Cut : message);

        var (alice, bob) = await link.Next();
        Assert.Equal(SessionOutcome.Aborted, bob.Outcome);
        await Eventually.Holds("Bob learns the key's fate", () => link.Bob.Keys.Prepared.Count == 0 && link.Bob.History.Find(bob.Id)!.Outcome == alice.Outcome);

        Assert.Equal(aliceHasCommitted, link.Alice.Keys.AvailableBits > 0);
        Assert.Equal(link.Alice.Keys.AvailableBits, link.Bob.Keys.AvailableBits);
        Assert.Equal(alice.KeyBits, link.Bob.History.Find(bob.Id)!.KeyBits);
    }

    [Fact]
    public async Task A_low_pool_is_refilled_from_the_key_and_the_new_pads_authenticate_the_next_session()
    {
        await using var link = new TappedLink("sessions=2");
        while (link.Alice.Keys.PadsLeft > 1)
        {
            link.Alice.Keys.SpendNextPad();
        }

        link.Start();
        var (first, _) = await link.Next();
        var (second, _) = await link.Next();

        Assert.True(first.Authentication!.RefillBits > 0);
        Assert.Equal(SessionOutcome.Key, second.Outcome);
        Assert.Equal(link.Alice.Keys.PadsLeft, link.Bob.Keys.PadsLeft);
        Assert.Equal(new[] { first, second }.Sum(report => (report.KeyBits - report.Authentication!.RefillBits) / 8), link.Bob.Keys.AvailableBits / 8);
    }

    [Fact]
    public async Task A_session_without_key_spends_no_pad()
    {
        await using var link = new TappedLink("distance=60");
        link.Start();

        var (alice, bob) = await link.Next();

        Assert.Equal((SessionOutcome.NoKey, SessionOutcome.NoKey), (alice.Outcome, bob.Outcome));
        Assert.Equal(alice.Counts, bob.Counts);
        Assert.Equal(KeyStore.PadCapacity, link.Alice.Keys.PadsLeft);
    }
}
