using System.Runtime.CompilerServices;
using static System.Runtime.CompilerServices.MethodImplOptions;

namespace Qkd.Stages.Reconciliation.Cpu;

/// <summary>The layered sum-product update of one row, a vector of checks at a time.</summary>
internal static unsafe class RowKernel<T> where T : unmanaged, ILanes<T>
{
    public static void Update(FrameDecoding frame, sbyte* state, CheckRow row, int checks)
    {
        int lifting = frame.Lifted.Lifting, degree = row.Degree, stride = frame.Layout.ColumnStride;
        CheckArithmetic arithmetic = frame.Arithmetic;
        sbyte* weights = state + frame.Layout.Weights(row.Index), messages = state + frame.Layout.Messages(row.Index);
        short** bits = stackalloc short*[degree];
        T* scratch = stackalloc T[3 * degree];

        // A vector that runs over a column's end finds a copy of the column's start there.
        for (int entry = 0; entry < degree; entry++)
        {
            short* column = (short*)state + row.Columns[entry] * stride;
            T.Store(T.Load(column), column + lifting);
        }

        // Between two such wraps, every column is read straight on.
        for (int first = 0, count; first < checks; first += count)
        {
            count = checks - first;
            for (int entry = 0; entry < degree; entry++)
            {
                int bit = first + row.Shifts[entry];
                bit -= bit >= lifting ? lifting : 0;
                bits[entry] = (short*)state + row.Columns[entry] * stride + bit;
                count = Math.Min(count, lifting - bit);
            }

            count = (count + T.Count - 1) & -T.Count;
            sbyte* weight = weights + first;
            if (row.FirstKeyBit is null)
            {
                Any(new CoreRule<T>(arithmetic), bits, degree, weight, messages + first * degree * sizeof(short), count, scratch);
            }
            else if (degree == 2)
            {
                Two(arithmetic, bits, weight, messages + first * degree, count);
            }
            else if (degree == 3)
            {
                Three(arithmetic, bits, weight, messages + first * degree, count);
            }
            else if (degree == 4)
            {
                Four(arithmetic, bits, weight, messages + first * degree, count);
            }
            else
            {
                Any(new ExtensionRule<T>(arithmetic), bits, degree, weight, messages + first * degree, count, scratch);
            }
        }

        for (int entry = 0; entry < degree; entry++)
        {
            short* column = (short*)state + row.Columns[entry] * stride;
            int shift = row.Shifts[entry], wrapped = Math.Min(shift, (shift - lifting) & (T.Count - 1));
            new Span<short>(column + lifting, wrapped).CopyTo(new Span<short>(column, wrapped));
        }
    }

    // Nineteen in twenty extension rows have two to four bits, whose values then all stay in registers.
    [MethodImpl(NoInlining | AggressiveOptimization)]
    private static void Two(in CheckArithmetic arithmetic, short** bits, sbyte* weights, sbyte* messages, nint count)
    {
        var rule = new ExtensionRule<T>(arithmetic);
        short* a = bits[0], b = bits[1];
        for (nint i = 0; i < count; i += T.Count, messages += 2 * T.Count)
        {
            T weight = T.LoadBytes(weights + i);
            T llrA = T.Load(a + i) - T.LoadBytes(messages), llrB = T.Load(b + i) - T.LoadBytes(messages + T.Count);
            Send<ExtensionRule<T>>(rule.Message(rule.Tanh(llrB), weight), llrA, a + i, messages);
            Send<ExtensionRule<T>>(rule.Message(rule.Tanh(llrA), weight), llrB, b + i, messages + T.Count);
        }
    }

    [MethodImpl(NoInlining | AggressiveOptimization)]
    private static void Three(in CheckArithmetic arithmetic, short** bits, sbyte* weights, sbyte* messages, nint count)
    {
        var rule = new ExtensionRule<T>(arithmetic);
        short* a = bits[0], b = bits[1], c = bits[2];
        for (nint i = 0; i < count; i += T.Count, messages += 3 * T.Count)
        {
            T weight = T.LoadBytes(weights + i);
            T llrA = T.Load(a + i) - T.LoadBytes(messages), llrB = T.Load(b + i) - T.LoadBytes(messages + T.Count);
            T llrC = T.Load(c + i) - T.LoadBytes(messages + 2 * T.Count);
            T tanhA = rule.Tanh(llrA), tanhB = rule.Tanh(llrB), tanhC = rule.Tanh(llrC);
            Send<ExtensionRule<T>>(rule.Message(tanhB * tanhC, weight), llrA, a + i, messages);
            Send<ExtensionRule<T>>(rule.Message(tanhA * tanhC, weight), llrB, b + i, messages + T.Count);
            Send<ExtensionRule<T>>(rule.Message(tanhA * tanhB, weight), llrC, c + i, messages + 2 * T.Count);
        }
    }

    [MethodImpl(NoInlining | AggressiveOptimization)]
    private static void Four(in CheckArithmetic arithmetic, short** bits, sbyte* weights, sbyte* messages, nint count)
    {
        var rule = new ExtensionRule<T>(arithmetic);
        short* a = bits[0], b = bits[1], c = bits[2], d = bits[3];
        for (nint i = 0; i < count; i += T.Count, messages += 4 * T.Count)
        {
            T weight = T.LoadBytes(weights + i);
            T llrA = T.Load(a + i) - T.LoadBytes(messages), llrB = T.Load(b + i) - T.LoadBytes(messages + T.Count);
            T llrC = T.Load(c + i) - T.LoadBytes(messages + 2 * T.Count), llrD = T.Load(d + i) - T.LoadBytes(messages + 3 * T.Count);
            T tanhA = rule.Tanh(llrA), tanhB = rule.Tanh(llrB), tanhC = rule.Tanh(llrC), tanhD = rule.Tanh(llrD);
            T front = tanhA * tanhB, back = tanhC * tanhD;
            Send<ExtensionRule<T>>(rule.Message(tanhB * back, weight), llrA, a + i, messages);
            Send<ExtensionRule<T>>(rule.Message(tanhA * back, weight), llrB, b + i, messages + T.Count);
            Send<ExtensionRule<T>>(rule.Message(front * tanhD, weight), llrC, c + i, messages + 2 * T.Count);
            Send<ExtensionRule<T>>(rule.Message(front * tanhC, weight), llrD, d + i, messages + 3 * T.Count);
        }
    }

    [MethodImpl(AggressiveInlining)]
    private static void Send<TRule>(T message, T llr, short* posterior, sbyte* stored) where TRule : struct, ICheckRule<T>
    {
        TRule.StoreMessage(message, stored);
        T.Store(llr + message, posterior);
    }

    /// <summary>Each bit gets the product of the tanh values before it times that of those after it.</summary>
    [MethodImpl(NoInlining | AggressiveOptimization)]
    private static void Any<TRule>(TRule given, short** bits, nint degree, sbyte* weights, sbyte* messages, nint count, T* scratch)
        where TRule : struct, ICheckRule<T>
    {
        TRule rule = given;
        nint last = degree - 1;
        for (nint i = 0; i < count; i += T.Count, messages += degree * TRule.MessageBytes)
        {
            T weight = T.LoadBytes(weights + i);
            T firstLlr = T.Load(bits[0] + i) - TRule.LoadMessage(messages), product = rule.Tanh(firstLlr);
            T* held = scratch;
            for (nint entry = 1; entry < last; entry++, held += 3)
            {
                T llr = T.Load(bits[entry] + i) - TRule.LoadMessage(messages + entry * TRule.MessageBytes), tanh = rule.Tanh(llr);
                held[0] = llr;
                held[1] = tanh;
                held[2] = product;
                product *= tanh;
            }

            T lastLlr = T.Load(bits[last] + i) - TRule.LoadMessage(messages + last * TRule.MessageBytes);
            Send<TRule>(rule.Message(product, weight), lastLlr, bits[last] + i, messages + last * TRule.MessageBytes);
            product = rule.Tanh(lastLlr);
            for (nint entry = last - 1; entry > 0; entry--)
            {
                held -= 3;
                Send<TRule>(rule.Message(held[2] * product, weight), held[0], bits[entry] + i, messages + entry * TRule.MessageBytes);
                product *= held[1];
            }

            Send<TRule>(rule.Message(product, weight), firstLlr, bits[0] + i, messages);
        }
    }
}
