using Qkd.Solver.Model;

namespace Qkd.Stages.Reconciliation;

/// <summary>Shares classes of bits among frames, and within a frame between its direct and its coupled rows.</summary>
internal static class ClassPlan
{
    /// <summary>The most by which the direct rows may exceed their share of the capacity before a plain matrix does better.</summary>
    private const double MostExcess = 1.5;

    /// <summary>Each frame gets an equal part of every class. The odd bits go round, so frames differ by one bit at most.</summary>
    public static int[][] Share(long[] classBits, int frames)
    {
        int[][] shares = [.. Enumerable.Range(0, frames).Select(_ => Array.ConvertAll(classBits, bits => (int)(bits / frames)))];
        int next = 0;
        foreach ((int kind, long bits) in classBits.Index())
        {
            for (long odd = bits % frames; odd > 0; odd--)
            {
                shares[next++ % frames][kind]++;
            }
        }

        return shares;
    }

    /// <summary>Whether the classes have the weak bits that the direct rows of the code's soft matrix are made for.</summary>
    public static bool SuitsSoftMatrix(FrameCode code, BitClass[] classes) =>
        new ClassSplit(classes, (double)code.DirectBits / code.KeyBits).DirectShare(tilt: 1) <= MostExcess * Share(code);

    /// <summary>The code with these classes placed in it. A plain matrix gets the same mixture in every row.</summary>
    public static FrameCode Place(FrameCode code, int[] classBits, BitClass[] classes)
    {
        BitClass[] own = [.. classes.Zip(classBits, (bits, count) => bits with { Share = (double)count / code.KeyBits })];
        int directBits = code.DirectBits;
        var split = new ClassSplit(own, (double)directBits / code.KeyBits);
        double[] shares = split.Direct(code.Matrix.IsSoft ? split.TiltFor(Share(code)) : 0);
        int[] direct = [.. shares.Zip(classBits, (share, count) => Math.Min((int)(share * code.KeyBits), count))];

        // What rounding left over.
        for (int kind = 0; kind < direct.Length; kind++)
        {
            direct[kind] += Math.Min(directBits - direct.Sum(), classBits[kind] - direct[kind]);
        }

        return code with { Classes = [.. own.Select((bits, kind) => new FrameClass(classBits[kind], direct[kind], bits.ErrorRate))] };
    }

    private static double Share(FrameCode code) => code.Matrix.DirectShare((double)code.KeyBits / code.Lifting);
}
