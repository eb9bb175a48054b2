using System.CommandLine;
using Qkd.Cli.Settings;
using Qkd.Hosting.Configuration;
using Qkd.Stages.Amplification;
using Qkd.Storage;
using Qkd.Trials.Benches;

namespace Qkd.Cli.Amplification;

/// <summary><c>qkd bench amplify</c>.</summary>
internal static class BenchAmplifyCommand
{
    private static readonly Setting<long> InputBits = AmplifyCommand.InputBits with { Default = "1e7" };
    private static readonly Setting<long> OutputBits = AmplifyCommand.OutputBits with { Help = "Bits to produce [default: a tenth of the input]" };

    public static Command Create() => Commands.Create(
        "amplify", "Time Toeplitz hashing on one thread, beside SciPy where it is installed", [InputBits, OutputBits, CommonSettings.Json], Run);

    private static void Run(SettingValues values, CancellationToken cancellation)
    {
        long inputBits = values.Get(InputBits), outputBits = values.Find(OutputBits) ?? (inputBits + 9) / 10;
        AmplifyCommand.CheckShape(inputBits, outputBits);
        AmplifyTiming result = AmplifyTrial.Run(inputBits, outputBits, cancellation);
        Console.WriteLine(values.Get(CommonSettings.Json) ? Json.Write(result) : Describe(result));
    }

    private static string Describe(AmplifyTiming result) => string.Join(Environment.NewLine,
        $"Toeplitz, {result.InputBits:N0} to {result.OutputBits:N0} bits ({result.Instructions}): "
            + $"{result.Seconds:G3} s, {result.MegabitsPerSecond:F0} Mbit/s of input",
        result.ScipySeconds is null
            ? $"SciPy fftconvolve: not run (it needs python3 with SciPy, and at most {ScipyToeplitz.MaxInputBits:N0} input bits)"
            : $"SciPy fftconvolve, same output: {result.ScipySeconds:G3} s, {result.TimesScipy:F1} times as long",
        $"Transcript hash: {result.TranscriptGigabytesPerSecond:F1} GB/s");
}
