using System.CommandLine;
using System.Diagnostics;
using System.Security.Cryptography;
using Qkd.Cli.Settings;
using Qkd.Stages;
using Qkd.Stages.Amplification;
using Qkd.Stages.Hashing;
using Qkd.Storage;

namespace Qkd.Cli.Amplification;

/// <summary>Times Toeplitz hashing beside SciPy on the same bits, and the transcript hash.</summary>
internal static class BenchAmplifyCommand
{
    private const int Repeats = 3;

    private static readonly Setting<long> InputBits = AmplifyCommand.InputBits with { Default = "1e7" };
    private static readonly Setting<long> OutputBits = AmplifyCommand.OutputBits with { Help = "Bits to produce [default: a tenth of the input]" };

    public static Command Create() => Commands.Create(
        "amplify", "Time Toeplitz hashing on one thread, beside SciPy where it is installed", [InputBits, OutputBits, CommonSettings.Json], Run);

    private static void Run(SettingValues values, CancellationToken cancellation)
    {
        long inputBits = values.Get(InputBits), outputBits = values.Find(OutputBits) ?? (inputBits + 9) / 10;
        AmplifyCommand.CheckShape(inputBits, outputBits);
        BitString input = RandomBits(inputBits), seed = RandomBits(inputBits + outputBits - 1), output = new(0);
        double seconds = Fastest(() => output = Toeplitz.Hash(input, seed, outputBits, cancellation));
        double? scipySeconds = ScipyToeplitz.Time(input, seed, output, Repeats);

        byte[] transcript = RandomNumberGenerator.GetBytes(1 << 26);
        double transcriptGigabytesPerSecond = transcript.Length / 1e9 / Fastest(() => new PolynomialHash(UInt128.MaxValue / 7).Append(transcript));
        double megabitsPerSecond = inputBits / 1e6 / seconds;
        if (values.Get(CommonSettings.Json))
        {
            Console.WriteLine(Json.Write(new
            {
                inputBits,
                outputBits,
                Carryless.Instructions,
                seconds,
                megabitsPerSecond,
                scipySeconds,
                timesScipy = scipySeconds / seconds,
                transcriptGigabytesPerSecond,
            }));
            return;
        }

        Console.WriteLine($"Toeplitz, {inputBits:N0} to {outputBits:N0} bits ({Carryless.Instructions}): {seconds:G3} s, {megabitsPerSecond:F0} Mbit/s of input");
        Console.WriteLine(scipySeconds is null
            ? $"SciPy fftconvolve: not run (it needs python3 with SciPy, and at most {ScipyToeplitz.MaxInputBits:N0} input bits)"
            : $"SciPy fftconvolve, same output: {scipySeconds:G3} s, {scipySeconds / seconds:F1} times as long");
        Console.WriteLine($"Transcript hash: {transcriptGigabytesPerSecond:F1} GB/s");
    }

    private static BitString RandomBits(long length) => BitString.FromPacked(RandomNumberGenerator.GetBytes((int)((length + 7) / 8)), length);

    private static double Fastest(Action work) => Enumerable.Range(0, Repeats).Min(_ =>
    {
        long start = Stopwatch.GetTimestamp();
        work();
        return Stopwatch.GetElapsedTime(start).TotalSeconds;
    });
}
