using System.Numerics;

namespace Qkd.Stages.Screening;

/// <summary>Recognises a pattern generator's PRBS, which has no correlations and may not repeat within a session.</summary>
internal static class ShiftRegister
{
    public const int Words = 8;

    /// <summary>Random bits need a register of about half their number, and one this short less than once in 2^250.</summary>
    private const int Suspicious = 64 * Words / 4;

    public static DeviceFault? FindFault(ReadOnlySpan<ulong> words) => words.Length >= Words && Length(words[..Words]) is < Suspicious and var length
        ? new(FaultKind.Repeats, $"follow from a shift register of {length} bits, so anyone can predict them; draw them from a random source, not a PRBS")
        : null;

    /// <summary>The linear complexity, by the method of Berlekamp and Massey.</summary>
    public static int Length(ReadOnlySpan<ulong> words)
    {
        BigInteger taps = 1, earlier = 1, latestFirst = 0;
        int length = 0, changed = -1;
        for (int at = 0; at < 64 * words.Length; at++)
        {
            latestFirst = latestFirst << 1 | words[at >> 6] >> at & 1;
            if (!BigInteger.PopCount(taps & latestFirst).IsEven)
            {
                BigInteger before = taps;
                taps ^= earlier << at - changed;
                (length, changed, earlier) = 2 * length <= at ? (at + 1 - length, at, before) : (length, changed, earlier);
            }
        }

        return length;
    }
}
