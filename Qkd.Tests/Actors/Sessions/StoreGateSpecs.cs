using Qkd.Actors;
using Qkd.Actors.Protocol;
using Qkd.Actors.Sessions;
using Qkd.Stages;
using Qkd.Storage.Keys;

namespace Qkd.Tests.Actors.Sessions;

public class StoreGateSpecs
{
    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public async Task No_session_opens_while_either_store_lacks_a_step_that_the_other_remembers(bool atAlice)
    {
        await using var link = new TappedLink();
        (KeyStore restored, KeyStore other) = atAlice ? (link.Alice.Keys, link.Bob.Keys) : (link.Bob.Keys, link.Alice.Keys);
        other.File.Change(books => books.Heard = restored.File.Steps.Latest with { Token = "a step that the backup lacks" });
        Tap tap = link.Start();

        await Eventually.Holds("both parties say so", () => new[] { link.Alice, link.Bob }.All(
            party => party.Status.Problems.GetValueOrDefault(Problems.DiscordTopic, "").Contains("went back")));

        Assert.Empty(tap.Seen.OfType<Opening>());
        Assert.Equal((KeyStore.PadCapacity, 0), (link.Alice.Keys.PadsLeft, link.Alice.Keys.File.ReadBooks().LastSession));
    }

    [Fact]
    public async Task A_session_of_the_other_kind_ends_before_it_spends_a_pad()
    {
        await using var link = new TappedLink();
        var real = new SessionKey(0, Guid.NewGuid(), new BitString(80), Simulated: false, 0, 0);
        link.Alice.Keys.Commit(real);
        link.Bob.Keys.Commit(real);
        Tap tap = link.Start();

        var (alice, bob) = await link.Next();

        Assert.All([alice, bob], report => Assert.Contains("store of real key", report.Reason));
        Assert.Empty(tap.Seen.OfType<SeedPart>());
        Assert.Equal(KeyStore.PadCapacity, link.Alice.Keys.PadsLeft);
    }
}
