using System.Runtime.CompilerServices;
using static System.Runtime.CompilerServices.MethodImplOptions;

namespace Qkd.Stages.Reconciliation.Cpu;

/// <summary>One kind of check: its two functions, and how it stores its messages.</summary>
internal unsafe interface ICheckRule<T> where T : unmanaged, ILanes<T>
{
    /// <summary>The bytes that one vector of messages takes.</summary>
    static abstract int MessageBytes { get; }

    static abstract T LoadMessage(sbyte* source);

    static abstract void StoreMessage(T message, sbyte* target);

    /// <summary>tanh(LLR/2) in Q15.</summary>
    T Tanh(T llr);

    /// <summary>The slope of a check's messages near zero, which is computed once for all its bits.</summary>
    T Linear(T weight);

    /// <summary>The LLR for one bit, from the product of the other bits' tanh values.</summary>
    T Message(T product, T weight, T linear);
}

/// <summary>A check that also holds a noisy key bit, which bounds its messages.</summary>
[method: MethodImpl(AggressiveInlining)]
internal readonly unsafe struct ExtensionRule<T>(in CheckArithmetic arithmetic) : ICheckRule<T> where T : unmanaged, ILanes<T>
{
    private readonly T reach = T.All(arithmetic.ExtensionReach), slope = T.All(arithmetic.ExtensionSlope);
    private readonly T cubicShare = T.All(arithmetic.CubicShare);

    public static int MessageBytes => T.Count;

    [MethodImpl(AggressiveInlining)]
    public static T LoadMessage(sbyte* source) => T.LoadBytes(source);

    [MethodImpl(AggressiveInlining)]
    public static void StoreMessage(T message, sbyte* target) => T.StoreBytes(message, target);

    [MethodImpl(AggressiveInlining)]
    public T Tanh(T llr)
    {
        T doubt = T.Scale(T.Excess(reach, T.Abs(llr)), slope);
        return T.TimesSign(T.All(CheckArithmetic.One) - doubt * doubt * doubt, llr);
    }

    [MethodImpl(AggressiveInlining)]
    public T Linear(T weight) => weight - weight * cubicShare;

    [MethodImpl(AggressiveInlining)]
    public T Message(T product, T weight, T linear) => product * (linear + (weight - linear) * (product * product));
}

/// <summary>The same messages as <see cref="ExtensionRule{T}"/> where the cubic share is zero, in fewer steps.</summary>
[method: MethodImpl(AggressiveInlining)]
internal readonly unsafe struct StraightExtensionRule<T>(in CheckArithmetic arithmetic) : ICheckRule<T> where T : unmanaged, ILanes<T>
{
    private readonly ExtensionRule<T> cubic = new(arithmetic);

    public static int MessageBytes => T.Count;

    [MethodImpl(AggressiveInlining)]
    public static T LoadMessage(sbyte* source) => T.LoadBytes(source);

    [MethodImpl(AggressiveInlining)]
    public static void StoreMessage(T message, sbyte* target) => T.StoreBytes(message, target);

    [MethodImpl(AggressiveInlining)]
    public T Tanh(T llr) => cubic.Tanh(llr);

    [MethodImpl(AggressiveInlining)]
    public T Linear(T weight) => weight;

    [MethodImpl(AggressiveInlining)]
    public T Message(T product, T weight, T linear) => product * linear;
}

/// <summary>An extension check among classes of bits, whose messages bend the more, the surer its own key bit is.</summary>
[method: MethodImpl(AggressiveInlining)]
internal readonly unsafe struct ClassRule<T>(in CheckArithmetic arithmetic) : ICheckRule<T> where T : unmanaged, ILanes<T>
{
    private readonly ExtensionRule<T> cubic = new(arithmetic);
    private readonly T gain = T.All(arithmetic.LinearGain);

    public static int MessageBytes => T.Count;

    [MethodImpl(AggressiveInlining)]
    public static T LoadMessage(sbyte* source) => T.LoadBytes(source);

    [MethodImpl(AggressiveInlining)]
    public static void StoreMessage(T message, sbyte* target) => T.StoreBytes(message, target);

    [MethodImpl(AggressiveInlining)]
    public T Tanh(T llr) => cubic.Tanh(llr);

    [MethodImpl(AggressiveInlining)]
    public T Linear(T weight) => Tanh(weight) * gain;

    [MethodImpl(AggressiveInlining)]
    public T Message(T product, T weight, T linear)
    {
        T square = product * product;
        return product * (linear + (weight - linear) * (square * square));
    }
}

/// <summary>A core or rescue check, whose parity is certain.</summary>
[method: MethodImpl(AggressiveInlining)]
internal readonly unsafe struct CoreRule<T>(in CheckArithmetic arithmetic) : ICheckRule<T> where T : unmanaged, ILanes<T>
{
    private readonly T reach = T.All(arithmetic.CoreReach), slope = T.All(arithmetic.CoreSlope), unit = T.All(arithmetic.UnitsPerQ11);

    public static int MessageBytes => T.Count * sizeof(short);

    [MethodImpl(AggressiveInlining)]
    public static T LoadMessage(sbyte* source) => T.Load((short*)source);

    [MethodImpl(AggressiveInlining)]
    public static void StoreMessage(T message, sbyte* target) => T.Store(message, (short*)target);

    [MethodImpl(AggressiveInlining)]
    public T Tanh(T llr)
    {
        T doubt = T.Scale(T.Excess(reach, T.Abs(llr)), slope);
        doubt *= doubt;
        doubt *= doubt;
        return T.TimesSign(T.All(CheckArithmetic.One) - doubt * doubt, llr);
    }

    [MethodImpl(AggressiveInlining)]
    public T Linear(T weight) => T.Scale(unit, weight);

    [MethodImpl(AggressiveInlining)]
    public T Message(T product, T weight, T linear)
    {
        T y = T.Abs(product);
        T llr = y * (T.All(CheckArithmetic.InverseLinear) + T.All(CheckArithmetic.InverseCubic) * (y * y))
            + T.Excess(y, T.All(CheckArithmetic.FirstKnee))
            + (T.Excess(y, T.All(CheckArithmetic.SecondKnee)) << CheckArithmetic.SecondKneeShift)
            + (T.Excess(y, T.All(CheckArithmetic.ThirdKnee)) << CheckArithmetic.ThirdKneeShift);
        return T.TimesSign(llr, product) * linear;
    }
}
