using System.Numerics;
using MathNet.Numerics.Statistics;
using Qkd.Stages.Screening;

namespace Qkd.Tests.Stages.Screening;

public class FreshnessSpecs
{
    private const int Rounds = 300_000;

    private static readonly byte[] Fresh = new Random(1).GetItems<byte>([0, 1, 2, 3], Rounds);

    [Fact]
    public void Fresh_symbols_pass() => Assert.Null(FaultOf(round => Fresh[round]));

    [Theory]
    [InlineData(1, 0)]
    [InlineData(7, 100_001)]
    [InlineData(1024, 1000)]
    [InlineData(70_001, 150_000)]
    [InlineData(5, 290_000)]
    public void A_loop_is_found_at_any_period_and_after_any_lead_in(int period, int leadIn) =>
        Assert.Contains("repeat themselves", FaultOf(round => Fresh[round < leadIn ? round : leadIn + (round - leadIn) % period]));

    [Fact]
    public void A_buffer_that_is_sent_twice_is_named_by_its_first_rounds_even_after_wiping()
    {
        ByteScreen screen = Screened([.. Fresh[..200_000], .. Fresh[50_000..150_000]]);
        screen.Dispose();

        long[] rounds = [.. screen.FindFault()!.Reason.Split(' ').Where(word => char.IsDigit(word[0])).Select(long.Parse)];

        Assert.Equal(150_000, rounds[0] - rounds[1]);
        Assert.InRange(rounds[0], 200_000, 201_000);
    }

    [Fact]
    public void A_loop_in_one_quadrature_is_found() =>
        Assert.Contains("repeat themselves", FaultOf(round => Fresh[round] & 1 | Fresh[round % 40_000] & 2));

    [Theory]
    [InlineData(1)]
    [InlineData(4)]
    [InlineData(50)]
    public void Short_buffers_written_twice_are_a_correlation(int buffer) =>
        Assert.Contains($"those {buffer} round", FaultOf(round => Fresh[round / (2 * buffer) * buffer + round % buffer]));

    [Fact]
    public void A_symbol_that_follows_from_the_last_ones_parity_is_found() =>
        Assert.Contains("1 round later", FaultOf(round => round % 16 == 1 ? Fresh[round] & 2 | BitOperations.PopCount(Fresh[round - 1]) & 1 : Fresh[round]));

    [Fact]
    public void A_pattern_generators_sequence_is_no_random_source()
    {
        uint register = 0x1234567;
        int Bit() => (int)((register = register << 1 | (register >> 30 ^ register >> 27) & 1) & 1);

        Assert.Contains("shift register of 31 bits", FaultOf(_ => Bit() << 1 | Bit()));
    }

    [Fact]
    public void Marks_survive_a_shift_and_differ_between_sessions()
    {
        long[] marks = Marks(Fresh[..200_000]);

        Assert.InRange(marks.Intersect(Marks(Fresh[12_345..212_345])).Count(), 24, 32);
        Assert.Empty(marks.Intersect(Marks(Fresh[200_000..])));
    }

    [Fact]
    public void The_vector_correlations_equal_the_plain_ones()
    {
        double[] noise = [.. RecordedLink.Noise(2057, 1, seed: 2).Select(y => y.Real)], other = [.. RecordedLink.Noise(2056, 1, seed: 3).Select(y => y.Real)];
        double[] filtered = [.. noise.Zip(noise[1..], (first, next) => (first + next) / Math.Sqrt(2) + 3)];
        var correlations = new Correlations();

        correlations.Append([.. filtered.Select(value => (float)value)], [.. other.Select(value => (float)value)]);

        (double[] early, double[] late) = (filtered[..2048], filtered[1..2049]);
        double plain = early.Zip(late, (first, next) => first * next).Mean() - Math.Pow(early.Mean(), 2);
        Assert.Equal(1, correlations.Strongest.Lag);
        Assert.Equal(2 * plain / (early.PopulationVariance() + other[..2048].PopulationVariance()), correlations.Strongest.Value, 1e-3);
    }

    private static ByteScreen Screened(byte[] symbols)
    {
        var screen = ByteScreen.OfSymbols(symbols.Length);
        Array.ForEach([.. symbols.Chunk(SampleScreen.BlockRounds)], block => screen.Append(block));
        return screen;
    }

    private static long[] Marks(byte[] symbols)
    {
        using ByteScreen screen = Screened(symbols);
        return screen.Repeats.Marks(32);
    }

    private static string? FaultOf(Func<int, int> symbol)
    {
        using ByteScreen screen = Screened([.. Enumerable.Range(0, Rounds).Select(round => (byte)symbol(round))]);
        return screen.FindFault()?.Reason;
    }
}
