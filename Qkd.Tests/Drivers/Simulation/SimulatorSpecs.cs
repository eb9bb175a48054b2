using Qkd.Drivers;
using Qkd.Drivers.Randomness;
using Qkd.Drivers.Simulation;
using Qkd.Solver.Model;
using Qkd.Stages;
using static Qkd.Tests.Support.SimulatedSession;

namespace Qkd.Tests.Drivers.Simulation;

public class SimulatorSpecs
{
    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void Counts_follow_the_honest_statistics_of_the_drifted_link(bool fine)
    {
        const int Rounds = 6_000_000, Session = 12;
        SimulatedLink link = Link with { Channel = new Channel(0.7, 0.1, 0.4), Drift = new Drift(LossDb: 1, PhaseRadians: 0.3, NuEl: 0.05) };
        ProtocolSettings settings = Profile(fine);
        Channel channel = link.ChannelIn(Session);
        double[] expected = HonestStatistics.Frequencies(settings, link.DetectorIn(Session), channel with { Phase = channel.Phase - 0.25 });

        long[] counts = Run(link, Request(settings, Rounds, Session) with { PhaseCorrection = 0.25 }).Bob.Counts;

        double chiSquared = counts.Zip(expected, (count, q) => Math.Pow(count - Rounds * q, 2) / (Rounds * q)).Sum();
        Assert.InRange(chiSquared, 0, counts.Length + 4 * Math.Sqrt(2 * counts.Length));
    }

    [Fact]
    public void Drift_starts_at_the_nominal_link_and_reaches_its_bounds_without_passing_them()
    {
        SimulatedLink link = Link with { Drift = new Drift(LossDb: 0.5, PhaseRadians: 0.3, NuEl: 0.01) };
        int[] sessions = [.. Enumerable.Range(1, 1000)];

        Assert.Equal((Link.Channel, Link.Detector), (link.ChannelIn(1), link.DetectorIn(1)));
        Assert.InRange(sessions.Max(session => Math.Abs(link.ChannelIn(session).LossDb - 1)), 0.49, 0.5);
        Assert.InRange(sessions.Max(session => Math.Abs(link.ChannelIn(session).Phase)), 0.29, 0.3);
        Assert.InRange(sessions.Max(session => Math.Abs(link.DetectorIn(session).NuEl - 0.0775)), 0.0099, 0.01);
    }

    [Fact]
    public void Only_a_repeatable_link_gives_the_same_light_under_another_session_id()
    {
        bool Repeats(SimulatedLink link, long session) =>
            Run(link, Request(Paper, 5000)).Bob.RawKey.SameBits(Run(link, Request(Paper, 5000, session)).Bob.RawKey);

        Assert.True(Repeats(Link, session: 1));
        Assert.False(Repeats(Link, session: 2));
        Assert.False(Repeats(Link with { Repeatable = false }, session: 1));
    }

    [Fact]
    public void Outcomes_do_not_depend_on_the_size_of_the_blocks()
    {
        AcquisitionRequest request = Request(Fine, 99_000);
        byte[] Measure(int block)
        {
            using var receiver = new SimulatedReceiver(Link with { InterceptShare = 0.5 });
            byte[] outcomes = new byte[request.Rounds];
            receiver.Begin(request, TestContext.Current.CancellationToken);
            for (int start = 0; start < outcomes.Length; start += block)
            {
                receiver.Measure(outcomes.AsSpan(start, block), TestContext.Current.CancellationToken);
            }

            return outcomes;
        }

        Assert.Equal(Measure(99_000), Measure(99));
    }

    [Fact]
    public void The_noise_equals_box_muller_in_double_precision()
    {
        float[] re = new float[GaussianNoise.MaxSamples], im = new float[re.Length];
        byte[] drawn = new byte[8 * re.Length];
        new SeededRandomSource(1, "noise").Fill(drawn);

        new GaussianNoise(new SeededRandomSource(1, "noise"), new SeededRandomSource(1, "tails")).Fill(re.Length, re, im);

        for (int i = 0; i < re.Length; i++)
        {
            double power = -Math.Log(Math.ScaleB((BitConverter.ToUInt32(drawn, 8 * i) >> 1) + 0.5, -31));
            int angular = BitConverter.ToInt32(drawn, 8 * i + 4);
            (double sin, double cos) = Math.SinCos(Math.PI * Math.ScaleB(angular, -32));
            // Larger powers are drawn afresh from the tail.
            if (power < 12 * Math.Log(2))
            {
                Assert.Equal(Math.Sqrt(power) * (angular % 2 == 0 ? cos : -cos), re[i], 3e-6);
                Assert.Equal(Math.Sqrt(power) * sin, im[i], 3e-6);
            }
        }
    }

    [Fact]
    public void The_noise_has_an_exponential_power_far_into_its_tail()
    {
        const int Blocks = 15_000;
        var noise = new GaussianNoise(new SeededRandomSource(1, "noise"), new SeededRandomSource(1, "tails"));
        float[] re = new float[GaussianNoise.MaxSamples], im = new float[re.Length];
        long[] byPower = new long[40];
        for (int block = 0; block < Blocks; block++)
        {
            noise.Fill(re.Length, re, im);
            for (int i = 0; i < re.Length; i++)
            {
                byPower[(int)(re[i] * re[i] + im[i] * im[i])]++;
            }
        }

        Assert.All(Enumerable.Range(0, 15), power =>
        {
            double expected = (double)Blocks * re.Length * (Math.Exp(-power) - Math.Exp(-power - 1));
            Assert.Equal(expected, byPower[power], 4 * Math.Sqrt(expected));
        });
    }

    [Fact]
    public void The_tail_goes_on_beyond_what_one_random_word_resolves()
    {
        float[] re = new float[8], im = new float[8];

        new GaussianNoise(new Zeros(8), new Zeros(5 * sizeof(uint))).Fill(1, re, im);

        Assert.Equal(6 * 12 * Math.Log(2), re[0] * re[0] + im[0] * im[0], 1e-4);
    }

    /// <summary>So many zero bytes, then bytes of ones.</summary>
    private sealed class Zeros(int count) : IRandomSource
    {
        public bool Simulated => true;

        public void Fill(Span<byte> bytes)
        {
            foreach (ref byte value in bytes)
            {
                value = count-- > 0 ? byte.MinValue : byte.MaxValue;
            }
        }
    }
}
