using ILGPU;
using static Qkd.Stages.Reconciliation.CheckArithmetic;

namespace Qkd.Stages.Reconciliation.Gpu;

/// <summary>One frame's share of a step.</summary>
/// <param name="State">Where the frame's state begins on the device, in bytes.</param>
/// <param name="Directory">Where the program lists the places of its rows, in order.</param>
internal readonly record struct GpuStep(long State, int Directory, int Rows, int Lifting, int RowStride, CheckArithmetic Arithmetic);

/// <summary>
/// The layered sum-product update on a GPU. Each line of the grid takes a frame, and each thread a share of every row's checks.
/// Only a group can wait for itself, so a launch with several groups to a frame may take only one row.
/// </summary>
internal static class GpuKernel
{
    public const int MaxDegree = 24;

    // A row in a program: these fields, then the first posterior and the shift of each column.
    private const int Checks = 0, Degree = 1, IsExact = 2, Weights = 3, Messages = 4, Entries = 5;

    public static void Append(List<int> program, FrameLayout layout, CheckRow row, int checks)
    {
        program.AddRange([checks, row.Degree, row.IsExact ? 1 : 0, layout.Weights(row.Index), layout.Messages(row.Index)]);
        for (int entry = 0; entry < row.Degree; entry++)
        {
            program.AddRange([row.Columns[entry] * layout.ColumnStride, row.Shifts[entry]]);
        }
    }

    /// <param name="bytes">The states of all frames.</param>
    /// <param name="words">The same memory.</param>
    public static void Run(
        ArrayView<GpuStep> steps, ArrayView<int> program, ArrayView<sbyte> bytes, ArrayView<short> words, int firstRow, int rows)
    {
        GpuStep step = steps[Grid.IdxY];
        ArrayView<int> before = LocalMemory.Allocate<int>(MaxDegree), llrs = LocalMemory.Allocate<int>(MaxDegree);
        for (int turn = firstRow; turn < Math.Min(firstRow + rows, step.Rows); turn++)
        {
            int row = program[step.Directory + turn], degree = program[row + Degree], checks = program[row + Checks];
            bool exact = program[row + IsExact] != 0;
            for (int check = Grid.IdxX * Group.DimX + Group.IdxX; check < checks; check += Grid.DimX * Group.DimX)
            {
                // Messages lie edge by edge, so that neighbouring threads read neighbouring memory.
                long messages = (step.State + program[row + Messages] >> (exact ? 1 : 0)) + check;
                int product = 0, weight = bytes[step.State + program[row + Weights] + check];
                for (int entry = 0; entry < degree; entry++)
                {
                    long stored = messages + entry * step.RowStride;
                    int llr = Saturate(words[Posterior(step, program, row, entry, check)] - (exact ? words[stored] : bytes[stored]));
                    int tanh = Tanh(step.Arithmetic, exact, llr);
                    llrs[entry] = llr;
                    before[entry] = product;
                    product = entry == 0 ? tanh : Multiply(product, tanh);
                }

                for (int entry = degree - 1; entry >= 0; entry--)
                {
                    bool last = entry == degree - 1;
                    int others = last ? before[entry] : entry == 0 ? product : Multiply(before[entry], product);
                    int message = Message(step.Arithmetic, exact, others, weight), tanh = Tanh(step.Arithmetic, exact, llrs[entry]);
                    product = last ? tanh : Multiply(product, tanh);
                    words[Posterior(step, program, row, entry, check)] = (short)Saturate(llrs[entry] + message);
                    if (exact)
                    {
                        words[messages + entry * step.RowStride] = (short)message;
                    }
                    else
                    {
                        bytes[messages + entry * step.RowStride] = (sbyte)message;
                    }
                }
            }

            // A row's checks share no bit, but the next row reads what this one wrote.
            Group.Barrier();
        }
    }

    private static long Posterior(GpuStep step, ArrayView<int> program, int row, int entry, int check)
    {
        int bit = check + program[row + Entries + 2 * entry + 1];
        return (step.State >> 1) + program[row + Entries + 2 * entry] + (bit < step.Lifting ? bit : bit - step.Lifting);
    }

    private static int Tanh(CheckArithmetic arithmetic, bool exact, int llr)
    {
        int doubt = exact
            ? Math.Max(arithmetic.CoreReach - Math.Abs(llr), 0) * arithmetic.CoreSlope
            : Math.Max(arithmetic.ExtensionReach - Math.Abs(llr), 0) * arithmetic.ExtensionSlope;
        int square = Multiply(doubt, doubt), fourth = Multiply(square, square);
        return TimesSign(One - (exact ? Multiply(fourth, fourth) : Multiply(square, doubt)), llr);
    }

    private static int Message(CheckArithmetic arithmetic, bool exact, int product, int weight)
    {
        int square = Multiply(product, product);
        if (!exact && arithmetic.LinearGain != 0)
        {
            int linear = Multiply(Tanh(arithmetic, exact: false, weight), arithmetic.LinearGain);
            return Multiply(product, linear + Multiply(weight - linear, Multiply(square, square)));
        }

        if (!exact)
        {
            int cubic = Multiply(weight, arithmetic.CubicShare);
            return Multiply(product, weight - cubic + Multiply(cubic, square));
        }

        int y = Math.Abs(product);
        int llr = Multiply(y, InverseLinear + Multiply(InverseCubic, square)) + Math.Max(y - FirstKnee, 0)
            + (Math.Max(y - SecondKnee, 0) << SecondKneeShift) + (Math.Max(y - ThirdKnee, 0) << ThirdKneeShift);
        return Multiply(TimesSign(llr, product), arithmetic.UnitsPerQ11 * weight);
    }

    private static int Multiply(int a, int b) => a * b + (1 << 14) >> 15;

    private static int TimesSign(int value, int sign) => sign < 0 ? -value : sign > 0 ? value : 0;

    // ILGPU cannot compile Math.Clamp.
    private static int Saturate(int value) => Math.Min(Math.Max(value, (int)short.MinValue), (int)short.MaxValue);
}
