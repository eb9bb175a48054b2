using Qkd.Actors.Decoding;

namespace Qkd.Tests.Actors;

public class FrameDealerSpecs
{
    /// <summary>A GPU with eight slots beside two cores of speed 1.</summary>
    [Theory]
    [InlineData(null, 4, 1, 2)]
    [InlineData(2.5, 6, 4, 2)]
    [InlineData(50.0, 6, 6, 0)]
    [InlineData(0.1, 6, 0, 2)]
    [InlineData(0.3, 10, 1, 2)]
    public void Frames_go_where_they_are_finished_first(double? gpuSpeed, int frames, int onGpu, int onCores)
    {
        var dealer = new FrameDealer<int>();
        dealer.Open(0, "core", 1);
        dealer.Open(1, "core", 1);
        dealer.Open(2, "gpu", 8);
        dealer.Measure("core", 1);
        if (gpuSpeed is double speed)
        {
            dealer.Measure("gpu", speed);
        }

        int[] held = new int[3];
        while (dealer.TryDeal(frames - held.Sum(), worker => held[worker], out int chosen))
        {
            held[chosen]++;
        }

        Assert.Equal((onGpu, onCores), (held[2], held[0] + held[1]));
    }
}
