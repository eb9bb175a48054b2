using System.Diagnostics;
using System.Security.Cryptography;
using Qkd.Stages;
using Qkd.Stages.Amplification;
using Qkd.Stages.Hashing;

namespace Qkd.Trials.Benches;

/// <param name="ScipySeconds">Null where SciPy was not run.</param>
internal sealed record AmplifyTiming(
    long InputBits, long OutputBits, string Instructions, double Seconds, double? ScipySeconds, double TranscriptGigabytesPerSecond)
{
    public double MegabitsPerSecond => InputBits / 1e6 / Seconds;

    public double? TimesScipy => ScipySeconds / Seconds;
}

/// <summary>Times Toeplitz hashing beside SciPy on the same bits, and the transcript hash.</summary>
internal static class AmplifyTrial
{
    private const int Repeats = 3;

    public static AmplifyTiming Run(long inputBits, long outputBits, CancellationToken cancellation)
    {
        BitString input = RandomBits(inputBits), seed = RandomBits(inputBits + outputBits - 1), output = new(0);
        double seconds = Fastest(() => output = Toeplitz.Hash(input, seed, outputBits, cancellation));
        double? scipySeconds = ScipyToeplitz.Time(input, seed, output, Repeats);

        byte[] transcript = RandomNumberGenerator.GetBytes(1 << 26);
        double hashSeconds = Fastest(() => new PolynomialHash(UInt128.MaxValue / 7).Append(transcript));
        return new AmplifyTiming(inputBits, outputBits, Carryless.Instructions, seconds, scipySeconds, transcript.Length / 1e9 / hashSeconds);
    }

    private static BitString RandomBits(long length) => BitString.FromPacked(RandomNumberGenerator.GetBytes((int)((length + 7) / 8)), length);

    private static double Fastest(Action work) => Enumerable.Range(0, Repeats).Min(_ =>
    {
        long start = Stopwatch.GetTimestamp();
        work();
        return Stopwatch.GetElapsedTime(start).TotalSeconds;
    });
}
