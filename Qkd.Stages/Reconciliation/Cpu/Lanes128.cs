using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.Arm;
using System.Runtime.Intrinsics.X86;
using static System.Runtime.CompilerServices.MethodImplOptions;

namespace Qkd.Stages.Reconciliation.Cpu;

/// <summary>Eight lanes: NEON on ARM, SSSE3 on x86, and portable operations anywhere else.</summary>
internal readonly unsafe struct Lanes128(Vector128<short> lanes) : ILanes<Lanes128>
{
    private readonly Vector128<short> lanes = lanes;

    public static int Count => Vector128<short>.Count;

    [MethodImpl(AggressiveInlining)]
    public static Lanes128 All(short value) => new(Vector128.Create(value));

    [MethodImpl(AggressiveInlining)]
    public static Lanes128 Load(short* source) => new(Vector128.Load(source));

    [MethodImpl(AggressiveInlining)]
    public static Lanes128 LoadBytes(sbyte* source) => new(
        Vector128.WidenLower(Vector128.CreateScalarUnsafe(Unsafe.ReadUnaligned<long>(source)).AsSByte()));

    [MethodImpl(AggressiveInlining)]
    public static Lanes128 operator +(Lanes128 a, Lanes128 b) => new(a.lanes + b.lanes);

    [MethodImpl(AggressiveInlining)]
    public static Lanes128 operator -(Lanes128 a, Lanes128 b) => new(a.lanes - b.lanes);

    [MethodImpl(AggressiveInlining)]
    public static Lanes128 operator *(Lanes128 a, Lanes128 b) => new(
        Ssse3.IsSupported ? Ssse3.MultiplyHighRoundScale(a.lanes, b.lanes)
        : AdvSimd.IsSupported ? AdvSimd.MultiplyRoundedDoublingSaturateHigh(a.lanes, b.lanes)
        : Vector128.Narrow(
            (Vector128.WidenLower(a.lanes) * Vector128.WidenLower(b.lanes) + Vector128.Create(1 << 14)) >> 15,
            (Vector128.WidenUpper(a.lanes) * Vector128.WidenUpper(b.lanes) + Vector128.Create(1 << 14)) >> 15));

    [MethodImpl(AggressiveInlining)]
    public static Lanes128 operator <<(Lanes128 a, int bits) => new(a.lanes << bits);

    [MethodImpl(AggressiveInlining)]
    public static Lanes128 AddSaturate(Lanes128 a, Lanes128 b) => new(Vector128.AddSaturate(a.lanes, b.lanes));

    [MethodImpl(AggressiveInlining)]
    public static Lanes128 SubtractSaturate(Lanes128 a, Lanes128 b) => new(Vector128.SubtractSaturate(a.lanes, b.lanes));

    [MethodImpl(AggressiveInlining)]
    public static Lanes128 Scale(Lanes128 a, Lanes128 factor) => new(a.lanes * factor.lanes);

    [MethodImpl(AggressiveInlining)]
    public static Lanes128 Abs(Lanes128 a) => new(Vector128.Abs(a.lanes));

    [MethodImpl(AggressiveInlining)]
    public static Lanes128 Excess(Lanes128 a, Lanes128 b) => new(Vector128.SubtractSaturate(a.lanes.AsUInt16(), b.lanes.AsUInt16()).AsInt16());

    [MethodImpl(AggressiveInlining)]
    public static Lanes128 TimesSign(Lanes128 value, Lanes128 sign) => new(
        Ssse3.IsSupported ? Ssse3.Sign(value.lanes, sign.lanes)
        : value.lanes * Vector128.Max(Vector128.Min(sign.lanes, Vector128<short>.One), Vector128<short>.AllBitsSet));

    [MethodImpl(AggressiveInlining)]
    public static void Store(Lanes128 value, short* target) => value.lanes.Store(target);

    [MethodImpl(AggressiveInlining)]
    public static void StoreBytes(Lanes128 value, sbyte* target) =>
        Unsafe.WriteUnaligned(target, (Sse2.IsSupported ? Sse2.PackSignedSaturate(value.lanes, value.lanes)
            : Vector128.Narrow(value.lanes, value.lanes)).AsInt64().ToScalar());
}
