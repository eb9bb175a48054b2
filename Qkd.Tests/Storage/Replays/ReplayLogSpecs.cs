using Qkd.Storage.Replays;

namespace Qkd.Tests.Storage.Replays;

public class ReplayLogSpecs
{
    [Fact]
    public void One_known_fingerprint_gives_a_replay_away_also_after_a_restart()
    {
        using var folder = new TempFolder();
        using (var first = new ReplayLog(folder["replays.db"]))
        {
            Assert.False(first.Seen([long.MaxValue]));
            first.Record([long.MaxValue, long.MinValue, 7, 7]);
        }

        using var log = new ReplayLog(folder["replays.db"]);
        Assert.True(log.Seen([1, 2, long.MaxValue]));
        Assert.True(log.Seen([long.MinValue]));
        Assert.False(log.Seen([long.MaxValue - 1, long.MinValue + 1, 8]));
        Assert.False(log.Seen([]));
    }
}
