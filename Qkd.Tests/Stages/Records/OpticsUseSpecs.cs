using Qkd.Stages.Records;

namespace Qkd.Tests.Stages.Records;

public class OpticsUseSpecs
{
    [Fact]
    public void A_second_of_light_every_two_seconds_leaves_the_optics_half_idle()
    {
        var meter = new OpticsUse.Meter(pulseRateHz: 1e6);
        meter.Add(Session(0));
        Assert.Null(meter.Use);

        meter.Add(Session(2));
        meter.Add(Session(4));

        // A perfect code would leak 500 bits where this one leaks 600, and give 300 bits a second.
        Assert.Equal(new OpticsUse(0.5, 100, 1.0 / 3), meter.Use);
    }

    private static SessionReport Session(int startSecond) => new()
    {
        Session = startSecond,
        Id = Guid.Empty,
        Started = DateTimeOffset.UnixEpoch.AddSeconds(startSecond),
        Rounds = 1_000_000,
        Settings = null!,
        KeyBits = 200,
        Reconciliation = new(RawBits: 1000, Frames: 1, 0, LeakedBits: 600, Efficiency: 0.8, 600, 0, 0, 0, 0),
        Decision = new(1.001, 0, [], 1, 1e-10, 1e-10, true, "", EntropyBits: 900, FiniteSizeBits: 100),
        Seconds = { ["calibration"] = 0, ["commitment"] = 0.25, ["acquisition"] = 1, ["announcement"] = 0.5 },
    };
}
