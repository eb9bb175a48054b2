using System.Runtime.CompilerServices;

namespace Qkd.Stages.Reconciliation;

/// <summary>The mean tanh²(LLR/2) of the core bits, from a sample of each column. It rises from 0 to 1 as a frame decodes.</summary>
internal sealed class Confidence(CheckArithmetic arithmetic, FrameLayout layout)
{
    private const int MostSamples = 2048;

    private readonly double[] columns = new double[BaseMatrix.Columns];

    // Integer sums keep the decisions that follow from them equal on all machines.
    private readonly int[] squares = [.. Enumerable.Range(0, arithmetic.ExtensionReach + 1).Select(llr =>
    {
        long doubt = (arithmetic.ExtensionReach - llr) * arithmetic.ExtensionSlope, tanh = (1L << 15) - (doubt * doubt * doubt >> 30);
        return (int)(tanh * tanh >> 15);
    })];

    public double Mean { get; private set; }

    public double this[int column] => columns[column];

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Measure(ReadOnlySpan<short> posteriors)
    {
        int samples = Math.Min(layout.Lifting, MostSamples), certain = squares.Length - 1;
        for (int column = 0; column < columns.Length; column++)
        {
            int sum = 0;
            foreach (int llr in posteriors.Slice(column * layout.ColumnStride, samples))
            {
                // Without branches, since the signs are random.
                int excess = (llr ^ llr >> 31) - (llr >> 31) - certain;
                sum += squares[certain + (excess & excess >> 31)];
            }

            columns[column] = sum / (32768.0 * samples);
        }

        Mean = columns.Average();
    }
}
