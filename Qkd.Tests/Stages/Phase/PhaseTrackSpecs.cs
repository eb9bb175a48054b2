using System.Numerics;
using Qkd.Stages.Phase;

namespace Qkd.Tests.Stages.Phase;

public class PhaseTrackSpecs
{
    private const int Rounds = 1_000_100, Frame = 200_003;
    private const double Gamma = 0.85, Amplitude = 0.56;

    private static readonly Complex[] Noise = RecordedLink.Noise(Rounds, 1.08, seed: 1);
    private static readonly double[] FramePhases = [0.3, 2.9, -1.1, 1.5, -2.4, 0];
    private static readonly byte[] Offsets = new Random(2).GetItems<byte>([.. Enumerable.Range(0, 256).Select(value => (byte)value)], Rounds / Pilots.Stretch);

    [Fact]
    public void Each_level_keeps_the_pilots_of_the_last_and_removal_leaves_all_other_rounds()
    {
        Pilots fewer = new(Offsets, 2), more = new(Offsets, 3);
        long[] RoundsOf(Pilots pilots) => [.. Enumerable.Range(0, pilots.Count).Select(pilots.RoundOf)];
        long[] all = [.. Enumerable.Range(0, Rounds).Select(round => (long)round)];

        Assert.Empty(RoundsOf(fewer).Except(RoundsOf(more)));
        Assert.True(all.Except(RoundsOf(more)).SequenceEqual(all.Chunk(65_536).SelectMany(block => more.Remove(block.AsSpan(), block[0]).ToArray())));
    }

    [Theory]
    [InlineData("constant", false, 1.0 / 64, 0.001)]
    [InlineData("drift", false, 1.0 / 32, 0.002)]
    [InlineData("frames", true, 1.0 / 32, 0.002)]
    [InlineData("frames", false, 1.0 / 16, 0.004)]
    [InlineData("spinning", false, 1.0 / 4, 0.01)]
    public void The_phase_is_followed_with_few_pilots(string kind, bool framesKnown, double mostShare, double mostVariance)
    {
        double Phase(long round) => kind switch
        {
            "constant" => 0.52,
            "drift" => 0.3 * round / Rounds,
            "frames" => FramePhases[round / Frame],
            _ => round / 2e4,
        };
        long[] starts = framesKnown ? [.. Enumerable.Range(1, 5).Select(frame => (long)frame * Frame)] : [];
        PhaseTrack track = Enumerable.Range(0, Pilots.Levels).Select(level => new Pilots(Offsets, level)).Select(pilots => new PhaseTrack(pilots,
                new PilotSeries(pilots.Count, pilot => Complex.FromPolarCoordinates(Amplitude, Phase(pilots.RoundOf(pilot))) + Noise[pilots.RoundOf(pilot)]),
                starts))
            .First(tried => !tried.WantsMore(Gamma));

        float[] re = new float[Rounds], im = new float[Rounds];
        for (int round = 0; round < Rounds; round++)
        {
            (im[round], re[round]) = MathF.SinCos((float)Phase(round));
        }

        track.TurnBack(re.AsSpan(..Frame), im.AsSpan(..Frame), 0);
        track.TurnBack(re.AsSpan(Frame..), im.AsSpan(Frame..), Frame);
        Assert.InRange(track.Pilots.Share, 0, mostShare);
        Assert.InRange(2 - 2 * re.Average(cos => (double)cos), -1e-6, mostVariance);
    }
}
