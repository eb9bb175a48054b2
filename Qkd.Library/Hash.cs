using Qkd.Stages;

namespace Qkd.Library;

/// <summary>Universal hashing for privacy amplification.</summary>
public static class Hash
{
    /// <summary>Multiplies by a Toeplitz matrix, as <c>qkd amplify</c> does. Bits are packed most significant first.</summary>
    /// <param name="input">The bits to hash.</param>
    /// <param name="inputBits">How many they are, up to 4e9.</param>
    /// <param name="seed"><paramref name="inputBits"/> + <paramref name="outputBits"/> − 1 uniform bits, independent of the input.</param>
    /// <param name="outputBits">From 1 to <paramref name="inputBits"/>.</param>
    /// <param name="cancellation">Stops a long product.</param>
    /// <returns>The output, its last byte padded with zeros.</returns>
    /// <exception cref="ArgumentException">A length is out of range, or longer than its bytes.</exception>
    public static byte[] Toeplitz(ReadOnlySpan<byte> input, long inputBits, ReadOnlySpan<byte> seed, long outputBits, CancellationToken cancellation = default)
    {
        ArgumentOutOfRangeException.ThrowIfGreaterThan(inputBits, Stages.Amplification.Toeplitz.MaxInputBits);
        ArgumentOutOfRangeException.ThrowIfNegativeOrZero(outputBits);
        ArgumentOutOfRangeException.ThrowIfGreaterThan(outputBits, inputBits);
        BitString diagonals = Arguments.Bits(seed, inputBits + outputBits - 1, nameof(seed)), bits = Arguments.Bits(input, inputBits, nameof(input));
        BitString output = Stages.Amplification.Toeplitz.Hash(bits, diagonals, outputBits, cancellation);
        byte[] packed = output.ToPacked();
        bits.Clear();
        output.Clear();
        return packed;
    }
}
