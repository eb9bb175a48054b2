using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;
using static System.Runtime.CompilerServices.MethodImplOptions;

namespace Qkd.Stages.Reconciliation.Cpu;

/// <summary>Thirty-two lanes of AVX-512. Elsewhere the runtime emulates them, which lets any machine test this width.</summary>
internal readonly unsafe struct Lanes512(Vector512<short> lanes) : ILanes<Lanes512>
{
    private readonly Vector512<short> lanes = lanes;

    public static int Count => Vector512<short>.Count;

    [MethodImpl(AggressiveInlining)]
    public static Lanes512 All(short value) => new(Vector512.Create(value));

    [MethodImpl(AggressiveInlining)]
    public static Lanes512 Load(short* source) => new(Vector512.Load(source));

    [MethodImpl(AggressiveInlining)]
    public static Lanes512 LoadBytes(sbyte* source) => new(
        Avx512BW.IsSupported ? Avx512BW.ConvertToVector512Int16(Vector256.Load(source))
        : Vector512.WidenLower(Vector256.Load(source).ToVector512()));

    [MethodImpl(AggressiveInlining)]
    public static Lanes512 operator +(Lanes512 a, Lanes512 b) => new(a.lanes + b.lanes);

    [MethodImpl(AggressiveInlining)]
    public static Lanes512 operator -(Lanes512 a, Lanes512 b) => new(a.lanes - b.lanes);

    [MethodImpl(AggressiveInlining)]
    public static Lanes512 operator *(Lanes512 a, Lanes512 b) => new(
        Avx512BW.IsSupported ? Avx512BW.MultiplyHighRoundScale(a.lanes, b.lanes)
        : Vector512.Narrow(
            (Vector512.WidenLower(a.lanes) * Vector512.WidenLower(b.lanes) + Vector512.Create(1 << 14)) >> 15,
            (Vector512.WidenUpper(a.lanes) * Vector512.WidenUpper(b.lanes) + Vector512.Create(1 << 14)) >> 15));

    [MethodImpl(AggressiveInlining)]
    public static Lanes512 operator <<(Lanes512 a, int bits) => new(a.lanes << bits);

    [MethodImpl(AggressiveInlining)]
    public static Lanes512 AddSaturate(Lanes512 a, Lanes512 b) => new(Vector512.AddSaturate(a.lanes, b.lanes));

    [MethodImpl(AggressiveInlining)]
    public static Lanes512 SubtractSaturate(Lanes512 a, Lanes512 b) => new(Vector512.SubtractSaturate(a.lanes, b.lanes));

    [MethodImpl(AggressiveInlining)]
    public static Lanes512 Scale(Lanes512 a, Lanes512 factor) => new(a.lanes * factor.lanes);

    [MethodImpl(AggressiveInlining)]
    public static Lanes512 Abs(Lanes512 a) => new(Vector512.Abs(a.lanes));

    [MethodImpl(AggressiveInlining)]
    public static Lanes512 Excess(Lanes512 a, Lanes512 b) => new(Vector512.SubtractSaturate(a.lanes.AsUInt16(), b.lanes.AsUInt16()).AsInt16());

    [MethodImpl(AggressiveInlining)]
    public static Lanes512 TimesSign(Lanes512 value, Lanes512 sign) => new(
        value.lanes * Vector512.Max(Vector512.Min(sign.lanes, Vector512<short>.One), Vector512<short>.AllBitsSet));

    [MethodImpl(AggressiveInlining)]
    public static void Store(Lanes512 value, short* target) => value.lanes.Store(target);

    [MethodImpl(AggressiveInlining)]
    public static void StoreBytes(Lanes512 value, sbyte* target) =>
        (Avx512BW.IsSupported ? Avx512BW.ConvertToVector256SByte(value.lanes) : Vector512.Narrow(value.lanes, value.lanes).GetLower()).Store(target);
}
