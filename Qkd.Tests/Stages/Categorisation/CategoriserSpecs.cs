using Qkd.Drivers.Randomness;
using Qkd.Solver.Model;
using Qkd.Stages;
using Qkd.Stages.Categorisation;

namespace Qkd.Tests.Stages.Categorisation;

public class CategoriserSpecs
{
    [Fact]
    public void Outcomes_equal_the_reference_for_any_partition_discard_radius_cells_and_phase()
    {
        var random = new Random(1);
        for (int trial = 0; trial < 100; trial++)
        {
            double radius = 0, phase = 7 * random.NextDouble();
            Ring[] rings = [.. Enumerable.Range(0, random.Next(1, 8))
                .Select(_ => new Ring(radius += 0.1 + random.NextDouble(), Math.Max(1, 4 * random.Next(9))))];
            var settings = new ProtocolSettings(1, random.NextDouble(), new Partition(rings), trial % 2 * random.NextDouble());
            double keyRadius = settings.DiscardRadius;
            double[] keyRadii = [.. Enumerable.Range(0, trial % 7).Select(_ => keyRadius += 0.1 + random.NextDouble())];
            bool soft = keyRadii.Length > 0 && settings.Regions.RegionCount <= 248 - 16 * keyRadii.Length;
            settings = settings with { Cells = soft ? new KeyCells(keyRadii) : null };
            float[] Quadrature(int count) => [.. Enumerable.Range(0, count).Select(_ => (float)(radius * (2 * random.NextDouble() - 1)))];
            float[] re = Quadrature(random.Next(5000)), im = Quadrature(re.Length);

            byte[] outcomes = Categorise(settings, re, im, phase);

            (double sin, double cos) = Math.SinCos(phase);
            for (int i = 0; i < re.Length; i++)
            {
                // Single precision may put a sample this close to an edge on its other side.
                double x = re[i] * cos + im[i] * sin, y = im[i] * cos - re[i] * sin;
                bool Matches(double dx, double dy) => outcomes[i] == Outcomes.Of(settings, IsKey(settings, outcomes[i]), x + dx, y + dy);
                Assert.True(Matches(0, 0) || Matches(2e-6, 0) || Matches(-2e-6, 0) || Matches(0, 2e-6) || Matches(0, -2e-6), $"trial {trial}, sample {i}");
            }
        }
    }

    [Theory]
    [InlineData(0.5, false)]
    [InlineData(0.5, true)]
    [InlineData(0, true)]
    public void A_digitisers_samples_on_axes_diagonals_and_the_origin_equal_the_reference(double discardRadius, bool soft)
    {
        var settings = new ProtocolSettings(1, 0.5, new Partition([new(1, 8), new(2, 16), new(3, 1)]), discardRadius,
            Cells: soft ? new KeyCells([1, 1.5, 3]) : null);
        float[] levels = [-0f, .. Enumerable.Range(-14, 29).Select(level => level / 4f)];
        float[] re = [float.MaxValue, .. levels.SelectMany(level => levels.Select(_ => level))];
        float[] im = [float.MinValue, .. levels.SelectMany(_ => levels)];

        byte[] outcomes = Categorise(settings, re, im);

        Assert.All(Enumerable.Range(0, re.Length), i =>
            Assert.Equal(Outcomes.Of(settings, IsKey(settings, outcomes[i]), re[i] + 0.0, im[i] + 0.0), outcomes[i]));
    }

    [Theory]
    [InlineData(float.NaN, 5)]
    [InlineData(float.PositiveInfinity, 64)]
    [InlineData(float.NegativeInfinity, 99)]
    public void A_sample_that_is_not_finite_is_refused(float value, int position)
    {
        float[] clean = new float[100], damaged = new float[100];
        damaged[position] = value;

        Assert.Throws<InvalidDataException>(() => Categorise(SimulatedSession.Paper, damaged, clean));
        Assert.Throws<InvalidDataException>(() => Categorise(SimulatedSession.Paper, clean, damaged));
    }

    [Fact]
    public void Seeded_designations_do_not_depend_on_the_size_of_the_blocks()
    {
        float[] samples = new float[50_000];
        byte[] pieces = new byte[samples.Length];
        var categoriser = new Categoriser(SimulatedSession.Paper, 0, new SeededRandomSource(1, "test"));
        for (int start = 0; start < samples.Length; start += 125)
        {
            categoriser.Categorise(samples.AsSpan(start, 125), samples.AsSpan(start, 125), pieces.AsSpan(start, 125));
        }

        Assert.Equal(Categorise(SimulatedSession.Paper, samples, samples), pieces);
    }

    [Theory]
    [InlineData(0.74)]
    [InlineData(0.5)]
    [InlineData(0.001)]
    [InlineData(0.99999)]
    public void The_coin_has_the_exact_probability_and_takes_about_one_byte_a_toss(double probability)
    {
        byte[] tosses = new byte[1 << 25];
        var source = new CountingSource();

        new BiasedCoin(probability, source).Toss(tosses);

        double sigma = Math.Sqrt(tosses.Length * probability * (1 - probability));
        Assert.InRange((tosses.AsSpan().Count(BiasedCoin.Heads) - tosses.Length * probability) / sigma, -4, 4);
        Assert.InRange(source.Drawn, tosses.Length, 1.005 * tosses.Length);
    }

    private static bool IsKey(ProtocolSettings settings, byte outcome) => outcome >= settings.Regions.RegionCount;

    private static byte[] Categorise(ProtocolSettings settings, float[] re, float[] im, double phase = 0)
    {
        byte[] outcomes = new byte[re.Length];
        new Categoriser(settings, phase, new SeededRandomSource(1, "test")).Categorise(re, im, outcomes);
        return outcomes;
    }

    private sealed class CountingSource : IRandomSource
    {
        private readonly SeededRandomSource source = new(2, "test");

        public double Drawn { get; private set; }

        public bool Simulated => true;

        public void Fill(Span<byte> bytes)
        {
            Drawn += bytes.Length;
            source.Fill(bytes);
        }
    }
}
