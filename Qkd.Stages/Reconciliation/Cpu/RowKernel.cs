using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics.X86;
using static System.Runtime.CompilerServices.MethodImplOptions;

namespace Qkd.Stages.Reconciliation.Cpu;

/// <summary>The layered sum-product update of one row, a vector of checks at a time.</summary>
internal static unsafe class RowKernel<T, TRule> where T : unmanaged, ILanes<T> where TRule : struct, ICheckRule<T>
{
    private const int CacheLine = 64, Ahead = 2048;

    [MethodImpl(AggressiveOptimization)]
    public static void Update(in TRule rule, FrameLayout layout, sbyte* state, CheckRow row, int checks)
    {
        int lifting = layout.Lifting, degree = row.Degree;
        short** bits = stackalloc short*[degree];

        // A vector that runs over a column's end finds a copy of the column's start there.
        foreach (int index in row.Columns)
        {
            short* column = (short*)state + index * layout.ColumnStride;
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
                bits[entry] = (short*)state + row.Columns[entry] * layout.ColumnStride + bit;
                count = Math.Min(count, lifting - bit);
            }

            count = (count + T.Count - 1) & -T.Count;
            sbyte* weights = state + layout.Weights(row.Index) + first;
            sbyte* messages = state + layout.Messages(row.Index) + first / T.Count * degree * TRule.MessageBytes;
            switch (degree)
            {
                case 2: Two(rule, bits, weights, messages, count); break;
                case 3: Three(rule, bits, weights, messages, count); break;
                case 4: Four(rule, bits, weights, messages, count); break;
                default: Many(rule, bits, degree, weights, messages, count); break;
            }
        }

        // What was written past a column's end belongs at its start, unless the row's first checks already updated it there.
        for (int entry = 0; entry < degree; entry++)
        {
            short* column = (short*)state + row.Columns[entry] * layout.ColumnStride;
            int shift = row.Shifts[entry], wrapped = Math.Min(shift, (shift - lifting) & (T.Count - 1));
            new Span<short>(column + lifting, wrapped).CopyTo(new Span<short>(column, wrapped));
        }
    }

    // Nearly all extension rows have two to four bits, whose values then stay in registers, as does the local copy of the rule.
    [MethodImpl(NoInlining | AggressiveOptimization)]
    private static void Two(in TRule given, short** bits, sbyte* weights, sbyte* messages, nint count)
    {
        TRule rule = given;
        short* a = bits[0], b = bits[1];
        for (nint i = 0; i < count; i += T.Count, messages += 2 * TRule.MessageBytes)
        {
            Prefetch(weights + i, messages, 2);
            T weight = T.LoadBytes(weights + i), llrA = Receive(a + i, messages, 0), llrB = Receive(b + i, messages, 1);
            T tanhA = rule.Tanh(llrA), tanhB = rule.Tanh(llrB), linear = rule.Linear(weight);
            Send(rule.Message(tanhB, weight, linear), llrA, a + i, messages, 0);
            Send(rule.Message(tanhA, weight, linear), llrB, b + i, messages, 1);
        }
    }

    [MethodImpl(NoInlining | AggressiveOptimization)]
    private static void Three(in TRule given, short** bits, sbyte* weights, sbyte* messages, nint count)
    {
        TRule rule = given;
        short* a = bits[0], b = bits[1], c = bits[2];
        for (nint i = 0; i < count; i += T.Count, messages += 3 * TRule.MessageBytes)
        {
            Prefetch(weights + i, messages, 3);
            T llrA = Receive(a + i, messages, 0), llrB = Receive(b + i, messages, 1), llrC = Receive(c + i, messages, 2);
            T weight = T.LoadBytes(weights + i), linear = rule.Linear(weight);
            T tanhA = rule.Tanh(llrA), tanhB = rule.Tanh(llrB), tanhC = rule.Tanh(llrC);
            Send(rule.Message(tanhB * tanhC, weight, linear), llrA, a + i, messages, 0);
            Send(rule.Message(tanhA * tanhC, weight, linear), llrB, b + i, messages, 1);
            Send(rule.Message(tanhA * tanhB, weight, linear), llrC, c + i, messages, 2);
        }
    }

    [MethodImpl(NoInlining | AggressiveOptimization)]
    private static void Four(in TRule given, short** bits, sbyte* weights, sbyte* messages, nint count)
    {
        TRule rule = given;
        short* a = bits[0], b = bits[1], c = bits[2], d = bits[3];
        for (nint i = 0; i < count; i += T.Count, messages += 4 * TRule.MessageBytes)
        {
            Prefetch(weights + i, messages, 4);
            T llrA = Receive(a + i, messages, 0), llrB = Receive(b + i, messages, 1);
            T llrC = Receive(c + i, messages, 2), llrD = Receive(d + i, messages, 3);
            T tanhA = rule.Tanh(llrA), tanhB = rule.Tanh(llrB), tanhC = rule.Tanh(llrC), tanhD = rule.Tanh(llrD);
            T weight = T.LoadBytes(weights + i), linear = rule.Linear(weight), front = tanhA * tanhB, back = tanhC * tanhD;
            Send(rule.Message(tanhB * back, weight, linear), llrA, a + i, messages, 0);
            Send(rule.Message(tanhA * back, weight, linear), llrB, b + i, messages, 1);
            Send(rule.Message(front * tanhD, weight, linear), llrC, c + i, messages, 2);
            Send(rule.Message(front * tanhC, weight, linear), llrD, d + i, messages, 3);
        }
    }

    /// <summary>Each bit gets the product of the tanh values before it times that of those after it.</summary>
    [MethodImpl(NoInlining | AggressiveOptimization)]
    [SkipLocalsInit]
    private static void Many(in TRule given, short** bits, int degree, sbyte* weights, sbyte* messages, nint count)
    {
        TRule rule = given;
        nint last = degree - 1;

        // A spare vector lets the others start on a boundary, where no access straddles two cache lines.
        T* scratch = stackalloc T[3 * degree + 1];
        scratch = (T*)((nint)(scratch + 1) & -sizeof(T));
        for (nint i = 0; i < count; i += T.Count, messages += degree * TRule.MessageBytes)
        {
            Prefetch(weights + i, messages, degree);
            T weight = T.LoadBytes(weights + i), linear = rule.Linear(weight);
            T firstLlr = Receive(bits[0] + i, messages, 0), before = rule.Tanh(firstLlr);
            T* held = scratch;
            for (nint entry = 1; entry < last; entry++, held += 3)
            {
                T llr = Receive(bits[entry] + i, messages, entry), tanh = rule.Tanh(llr);
                held[0] = llr;
                held[1] = tanh;
                held[2] = before;
                before *= tanh;
            }

            T lastLlr = Receive(bits[last] + i, messages, last), after = rule.Tanh(lastLlr);
            Send(rule.Message(before, weight, linear), lastLlr, bits[last] + i, messages, last);
            for (nint entry = last - 1; entry > 0; entry--)
            {
                held -= 3;
                Send(rule.Message(held[2] * after, weight, linear), held[0], bits[entry] + i, messages, entry);
                after *= held[1];
            }

            Send(rule.Message(after, weight, linear), firstLlr, bits[0] + i, messages, 0);
        }
    }

    /// <summary>Weights and messages stream from beyond the core's own caches, and the processor's own guess stops at each page's end.</summary>
    [MethodImpl(AggressiveInlining)]
    private static void Prefetch(sbyte* weights, sbyte* messages, int degree)
    {
        if (Sse.IsSupported)
        {
            Sse.Prefetch0(weights + Ahead / 2);
            Sse.Prefetch0(messages + Ahead);
            for (int line = CacheLine; line < degree * TRule.MessageBytes; line += CacheLine)
            {
                Sse.Prefetch0(messages + Ahead + line);
            }
        }
    }

    /// <summary>What a bit knows from its other checks.</summary>
    [MethodImpl(AggressiveInlining)]
    private static T Receive(short* posterior, sbyte* messages, nint entry) =>
        T.SubtractSaturate(T.Load(posterior), TRule.LoadMessage(messages + entry * TRule.MessageBytes));

    [MethodImpl(AggressiveInlining)]
    private static void Send(T message, T llr, short* posterior, sbyte* messages, nint entry)
    {
        TRule.StoreMessage(message, messages + entry * TRule.MessageBytes);
        T.Store(T.AddSaturate(llr, message), posterior);
    }
}
