using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;

namespace Qkd.Stages.Screening;

/// <summary>Checks that Alice's symbols, or the outcomes of a receiver that categorises, are fresh in every round.</summary>
internal sealed class ByteScreen : IDisposable
{
    private const int Planes = 3, Lags = Correlations.Lags, BlocksBetweenSearches = 256;

    private readonly bool symbols;
    private readonly RepeatFinder[] repeats;
    private readonly EchoSearch echoes = new();
    private readonly ulong[][] planes = [.. Enumerable.Range(0, Planes).Select(_ => new ulong[SampleScreen.BlockRounds / 64])];
    private readonly long[] ones = new long[Planes];
    private readonly long[,,] differences = new long[Lags + 1, Planes, Planes];
    private DeviceFault? register;
    private long seen, counted, blocks;

    private ByteScreen(long rounds, bool symbols) => (this.symbols, repeats) = (symbols, [new(rounds), new(rounds)]);

    public static ByteScreen OfSymbols(long rounds) => new(rounds, symbols: true);

    public static ByteScreen OfOutcomes(long rounds) => new(rounds, symbols: false);

    public RepeatFinder Repeats => repeats[0];

    /// <summary>Takes at most <see cref="SampleScreen.BlockRounds"/>.</summary>
    public void Append(ReadOnlySpan<byte> rounds)
    {
        int words = Split(rounds);
        bool search = blocks++ % BlocksBetweenSearches == 0;
        for (int plane = 0; plane < repeats.Length; plane++)
        {
            repeats[plane].Append(planes[plane].AsSpan(0, words), seen);
            register ??= search ? ShiftRegister.FindFault(planes[plane].AsSpan(0, words)) : null;
        }

        if (search)
        {
            SearchEchoes(rounds[..Math.Min(rounds.Length, EchoSearch.Rounds)]);
        }

        Correlate(Correlations.Wants(blocks - 1) ? Math.Max(0, words - 1) : 0);
        seen += rounds.Length;
    }

    /// <summary>The fault, if any, as a sentence about these rounds.</summary>
    public DeviceFault? FindFault()
    {
        DeviceFault? fault = repeats[0].Fault ?? repeats[1].Fault ?? register ?? FindDependence() ?? echoes.FindFault(Correlations.Tolerated);
        return fault is null ? null : fault with { Reason = $"{(symbols ? "Alice's symbols" : "Bob's outcomes")} {fault.Reason}" };
    }

    /// <summary>Wipes what is left of the rounds.</summary>
    public void Dispose()
    {
        Array.ForEach(repeats, finder => finder.Clear());
        Array.ForEach(planes, Array.Clear);
    }

    // Two bits and their parity describe a symbol in full. An outcome's highest bit mostly tells key from test.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private int Split(ReadOnlySpan<byte> rounds)
    {
        int words = rounds.Length / 64;
        for (int word = 0; word < words; word++)
        {
            Vector256<byte> first = Vector256.Create(rounds[(64 * word)..]), second = Vector256.Create(rounds[(64 * word + 32)..]);
            (ulong low, ulong high) = (Plane(first, second, 0), Plane(first, second, 1));
            (planes[0][word], planes[1][word], planes[2][word]) = (low, high, symbols ? low ^ high : Plane(first, second, 7));
        }

        return words;

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        static ulong Plane(Vector256<byte> first, Vector256<byte> second, int bit) =>
            (first.AsUInt16() << 7 - bit).AsByte().ExtractMostSignificantBits()
            | (ulong)(second.AsUInt16() << 7 - bit).AsByte().ExtractMostSignificantBits() << 32;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Correlate(int words)
    {
        ReadOnlySpan<ulong> low = planes[0].AsSpan(0, words), high = planes[1].AsSpan(0, words), third = planes[2].AsSpan(0, words);
        for (int plane = 0; plane < Planes; plane++)
        {
            ReadOnlySpan<ulong> bits = planes[plane].AsSpan(0, words + 1);
            for (int lag = 1; lag <= Lags; lag++)
            {
                long fromLow = 0, fromHigh = 0, fromThird = 0;
                for (int word = 0; word < low.Length; word++)
                {
                    ulong later = bits[word] >> lag | bits[word + 1] << 64 - lag;
                    fromLow += BitOperations.PopCount(low[word] ^ later);
                    fromHigh += BitOperations.PopCount(high[word] ^ later);
                    fromThird += BitOperations.PopCount(third[word] ^ later);
                }

                differences[lag, 0, plane] += fromLow;
                differences[lag, 1, plane] += fromHigh;
                differences[lag, 2, plane] += fromThird;
            }

            foreach (ulong word in bits[..words])
            {
                ones[plane] += BitOperations.PopCount(word);
            }
        }

        counted += 64L * words;
    }

    private void SearchEchoes(ReadOnlySpan<byte> rounds)
    {
        float[] re = new float[rounds.Length], im = new float[rounds.Length];
        for (int i = 0; i < rounds.Length; i++)
        {
            (re[i], im[i]) = (rounds[i] >> 1 & 1, rounds[i] & 1);
        }

        echoes.Append(re, im);
        Array.Clear(re);
        Array.Clear(im);
    }

    private DeviceFault? FindDependence()
    {
        double Correlation(int lag, int earlier, int later)
        {
            (double p, double q) = ((double)ones[earlier] / counted, (double)ones[later] / counted);
            double both = (p + q - (double)differences[lag, earlier, later] / counted) / 2;

            // A bit that is nearly constant makes the statistic far from normal, and says little.
            return Math.Min(p * (1 - p), q * (1 - q)) > 0.05 ? (both - p * q) / Math.Sqrt(p * (1 - p) * q * (1 - q)) : 0;
        }

        (int lag, double value) = Enumerable.Range(Planes * Planes, Lags * Planes * Planes)
            .Select(index => (Lag: index / (Planes * Planes), Value: Correlation(index / (Planes * Planes), index / Planes % Planes, index % Planes)))
            .MaxBy(found => Math.Abs(found.Value));
        double byChance = Chance.StandardErrors(2 * Lags * Planes * Planes) / Math.Sqrt(counted);

        // A fading link correlates its outcomes a little. Symbols have no excuse.
        return Math.Abs(value) > Math.Max(symbols ? 0 : Correlations.Tolerated, byChance) ? Correlations.Dependence(lag, value) : null;
    }
}
