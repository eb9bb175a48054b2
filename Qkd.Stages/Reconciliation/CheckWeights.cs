using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;

namespace Qkd.Stages.Reconciliation;

/// <summary>Kernels on the weights of a row's checks, a signed byte each.</summary>
internal static class CheckWeights
{
    /// <summary>Turns the sign of each weight whose parity is odd.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void Negate(Span<sbyte> weights, BitString parities)
    {
        ReadOnlySpan<ushort> bits = MemoryMarshal.Cast<ulong, ushort>(parities.Words);
        Vector128<sbyte> byteOfLane = Vector128.Create(0, 0x0101010101010101).AsSByte();
        Vector128<sbyte> bitOfLane = Vector128.Create(0x8040201008040201).AsSByte();
        int check = 0;
        for (; check + 16 <= weights.Length; check += 16)
        {
            Vector128<sbyte> spread = Vector128.Shuffle(Vector128.CreateScalar(bits[check / 16]).AsSByte(), byteOfLane);
            Vector128<sbyte> even = Vector128.Create<sbyte>(weights[check..]);
            Vector128.ConditionalSelect(Vector128.Equals(spread & bitOfLane, bitOfLane), -even, even).CopyTo(weights[check..]);
        }

        for (; check < weights.Length; check++)
        {
            weights[check] = (sbyte)(parities[check] ? -weights[check] : weights[check]);
        }
    }

    /// <summary>Adds each weight to a posterior, with saturation.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void Add(ReadOnlySpan<sbyte> weights, Span<short> posteriors)
    {
        int check = 0;
        for (; check + 16 <= weights.Length; check += 16)
        {
            (Vector128<short> lower, Vector128<short> upper) = Vector128.Widen(Vector128.Create(weights[check..]));
            Vector256.AddSaturate(Vector256.Create<short>(posteriors[check..]), Vector256.Create(lower, upper)).CopyTo(posteriors[check..]);
        }

        for (; check < weights.Length; check++)
        {
            posteriors[check] = short.CreateSaturating(posteriors[check] + weights[check]);
        }
    }
}
