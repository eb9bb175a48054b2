namespace Qkd.Stages.Reconciliation.Cpu;

/// <summary>A vector of 16-bit integers, with the few operations that the decoder needs. Each gives the same bits at every width.</summary>
internal unsafe interface ILanes<T> where T : unmanaged, ILanes<T>
{
    static abstract int Count { get; }

    static abstract T All(short value);

    static abstract T Load(short* source);

    static abstract T LoadBytes(sbyte* source);

    static abstract T operator +(T a, T b);

    static abstract T operator -(T a, T b);

    /// <summary>The rounded Q15 product, (a·b + 2¹⁴) >> 15.</summary>
    static abstract T operator *(T a, T b);

    static abstract T operator <<(T a, int bits);

    static abstract T AddSaturate(T a, T b);

    static abstract T SubtractSaturate(T a, T b);

    /// <summary>The integer product, which must fit.</summary>
    static abstract T Scale(T a, T factor);

    /// <summary>The magnitude, to be read as unsigned.</summary>
    static abstract T Abs(T a);

    /// <summary>max(a − b, 0) of unsigned values.</summary>
    static abstract T Excess(T a, T b);

    /// <summary>The value times −1, 0 or 1.</summary>
    static abstract T TimesSign(T value, T sign);

    static abstract void Store(T value, short* target);

    /// <summary>Stores values that fit a signed byte.</summary>
    static abstract void StoreBytes(T value, sbyte* target);
}
