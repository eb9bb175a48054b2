namespace Qkd.Stages.Reconciliation;

/// <summary>Consecutive key bits of one class, in consecutive checks of one row.</summary>
/// <param name="FirstBit">In the frame's key, which lists its classes one after another.</param>
internal readonly record struct BitRun(int FirstCheck, int FirstBit, int Count, int Class);

/// <summary>
/// Deals a frame's key bits to its extension rows, one row after another. Every direct row gets the same mixture of classes,
/// and so does every coupled row. It uses integers only, so both parties and the decoder deal alike.
/// </summary>
internal sealed class BitPlacement
{
    /// <summary>Each stretch of a row holds the whole mixture, in an order of its own.</summary>
    private const int StretchChecks = 4096;

    private readonly int[] nextBit, directLeft, coupledLeft;
    private readonly List<BitRun> dealt = [];
    private ulong state;

    public BitPlacement(FrameCode code)
    {
        directLeft = Array.ConvertAll(code.Classes, bits => bits.DirectBits);
        coupledLeft = Array.ConvertAll(code.Classes, bits => bits.Bits - bits.DirectBits);
        nextBit = new int[Math.Max(1, code.Classes.Length)];
        for (int index = 1; index < nextBit.Length; index++)
        {
            nextBit[index] = nextBit[index - 1] + code.Classes[index - 1].Bits;
        }

        state = ~(ulong)code.Lifting;
    }

    /// <summary>The runs of the next row, in the order of its checks.</summary>
    public BitRun[] Deal(CheckRow row)
    {
        if (directLeft.Length == 0)
        {
            return [Take(0, row.Checks, 0)];
        }

        int stretches = (row.Checks + StretchChecks - 1) / StretchChecks, check = 0;
        dealt.Clear();
        Span<(int Class, int Count)> quotas = stackalloc (int, int)[directLeft.Length];
        for (int stretch = 1; stretch <= stretches; stretch++)
        {
            int length = (int)((long)row.Checks * stretch / stretches) - check;
            foreach ((int kind, int count) in Apportion(row.Degree == 1 ? directLeft : coupledLeft, length, quotas))
            {
                dealt.Add(Take(check, count, kind));
                check += count;
            }
        }

        return [.. dealt];
    }

    private BitRun Take(int check, int count, int kind)
    {
        var run = new BitRun(check, nextBit[kind], count, kind);
        nextBit[kind] += count;
        return run;
    }

    /// <summary>Takes bits from the classes in proportion to what they have left, and lists them in a random order.</summary>
    private Span<(int Class, int Count)> Apportion(int[] left, int length, Span<(int Class, int Count)> quotas)
    {
        long total = left.Sum(), running = Draw(total);
        int listed = 0, given = 0;
        for (int kind = 0; kind < left.Length; kind++)
        {
            running += (long)left[kind] * length;
            int count = (int)(running / total) - given;
            if (count > 0)
            {
                int place = (int)Draw(listed + 1);
                quotas[listed++] = quotas[place];
                quotas[place] = (kind, count);
                (left[kind], given) = (left[kind] - count, given + count);
            }
        }

        return quotas[..listed];
    }

    private long Draw(long below) => (long)(SplitMix64.Next(ref state) % (ulong)below);
}
