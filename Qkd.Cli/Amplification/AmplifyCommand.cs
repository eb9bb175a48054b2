using System.CommandLine;
using Qkd.Cli.Settings;
using Qkd.Hosting.Configuration;
using Qkd.Stages;
using Qkd.Stages.Amplification;
using Qkd.Storage;

namespace Qkd.Cli.Amplification;

/// <summary>Toeplitz hashing of files, outside any session.</summary>
internal static class AmplifyCommand
{
    public static readonly Setting<long> InputBits = Setting.Count("input-bits", "N", "Bits to hash", 1, Toeplitz.MaxInputBits);
    public static readonly Setting<long> OutputBits = Setting.Count("output-bits", "M", "Bits to produce", 1, Toeplitz.MaxInputBits);

    private static readonly Setting<string> Input = Setting.Text("input", "FILE", "The N bits to hash, packed most significant first");
    private static readonly Setting<string> Seed = Setting.Text("seed", "FILE", "N + M - 1 uniform bits, packed likewise");
    private static readonly Setting<string> Out = Setting.Text("out", "FILE", "Where to write the M bits, the last byte padded with zeros");

    public static Command Create() =>
        Commands.Create("amplify", "Hash a file of bits with a Toeplitz matrix", [Input, Seed, InputBits, OutputBits, Out], Run);

    public static void CheckShape(long inputBits, long outputBits) => InputException.ThrowUnless(outputBits <= inputBits,
        $"--output-bits {outputBits} must not exceed --input-bits {inputBits}: hashing cannot add entropy");

    private static void Run(SettingValues values, CancellationToken cancellation)
    {
        long n = values.Get(InputBits), m = values.Get(OutputBits);
        CheckShape(n, m);
        string target = Path.GetFullPath(values.GetPath(Out));
        InputException.ThrowUnless(target != Path.GetFullPath(values.GetPath(Input)) && target != Path.GetFullPath(values.GetPath(Seed)),
            $"--out {values.Get(Out)} would overwrite the input or the seed");

        byte[] output = Toeplitz.Hash(Read(values, Input, n), Read(values, Seed, n + m - 1), m, cancellation).ToPacked();

        using FileStream file = PrivateFiles.Open(target, FileMode.Create);
        file.Write(output);
    }

    private static BitString Read(SettingValues values, Setting<string> setting, long bits)
    {
        using FileStream file = File.OpenRead(values.GetPath(setting));
        long needed = (bits + 7) / 8;
        var packed = new byte[file.CanSeek && file.Length > 0 ? Math.Min(file.Length, needed) : needed];
        int read = file.ReadAtLeast(packed, packed.Length, throwOnEndOfStream: false);
        InputException.ThrowUnless(read == needed, $"{values.Label(setting)} {values.Get(setting)} holds {read * 8L} bits, but {bits} are needed");
        return BitString.FromPacked(packed, bits);
    }
}
