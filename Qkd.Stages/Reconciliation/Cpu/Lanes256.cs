using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;
using static System.Runtime.CompilerServices.MethodImplOptions;

namespace Qkd.Stages.Reconciliation.Cpu;

/// <summary>Sixteen lanes of AVX2.</summary>
internal readonly unsafe struct Lanes256(Vector256<short> lanes) : ILanes<Lanes256>
{
    private readonly Vector256<short> lanes = lanes;

    public static int Count => Vector256<short>.Count;

    [MethodImpl(AggressiveInlining)]
    public static Lanes256 All(short value) => new(Vector256.Create(value));

    [MethodImpl(AggressiveInlining)]
    public static Lanes256 Load(short* source) => new(Vector256.Load(source));

    [MethodImpl(AggressiveInlining)]
    public static Lanes256 LoadBytes(sbyte* source) => new(Avx2.ConvertToVector256Int16(source));

    [MethodImpl(AggressiveInlining)]
    public static Lanes256 operator +(Lanes256 a, Lanes256 b) => new(a.lanes + b.lanes);

    [MethodImpl(AggressiveInlining)]
    public static Lanes256 operator -(Lanes256 a, Lanes256 b) => new(a.lanes - b.lanes);

    [MethodImpl(AggressiveInlining)]
    public static Lanes256 operator *(Lanes256 a, Lanes256 b) => new(Avx2.MultiplyHighRoundScale(a.lanes, b.lanes));

    [MethodImpl(AggressiveInlining)]
    public static Lanes256 operator <<(Lanes256 a, int bits) => new(a.lanes << bits);

    [MethodImpl(AggressiveInlining)]
    public static Lanes256 AddSaturate(Lanes256 a, Lanes256 b) => new(Vector256.AddSaturate(a.lanes, b.lanes));

    [MethodImpl(AggressiveInlining)]
    public static Lanes256 SubtractSaturate(Lanes256 a, Lanes256 b) => new(Vector256.SubtractSaturate(a.lanes, b.lanes));

    [MethodImpl(AggressiveInlining)]
    public static Lanes256 Scale(Lanes256 a, Lanes256 factor) => new(a.lanes * factor.lanes);

    [MethodImpl(AggressiveInlining)]
    public static Lanes256 Abs(Lanes256 a) => new(Vector256.Abs(a.lanes));

    [MethodImpl(AggressiveInlining)]
    public static Lanes256 Excess(Lanes256 a, Lanes256 b) => new(Vector256.SubtractSaturate(a.lanes.AsUInt16(), b.lanes.AsUInt16()).AsInt16());

    [MethodImpl(AggressiveInlining)]
    public static Lanes256 TimesSign(Lanes256 value, Lanes256 sign) => new(Avx2.Sign(value.lanes, sign.lanes));

    [MethodImpl(AggressiveInlining)]
    public static void Store(Lanes256 value, short* target) => value.lanes.Store(target);

    [MethodImpl(AggressiveInlining)]
    public static void StoreBytes(Lanes256 value, sbyte* target) =>
        Sse2.PackSignedSaturate(value.lanes.GetLower(), value.lanes.GetUpper()).Store(target);
}
