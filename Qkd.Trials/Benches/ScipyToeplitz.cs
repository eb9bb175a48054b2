using System.ComponentModel;
using System.Diagnostics;
using System.Globalization;
using System.Security.Cryptography;
using Qkd.Stages;

namespace Qkd.Trials.Benches;

/// <summary>The usual way to hash with a Toeplitz matrix in Python, as a baseline.</summary>
internal static class ScipyToeplitz
{
    /// <summary>SciPy needs about 100 bytes an input bit.</summary>
    public const long MaxInputBits = 20_000_000;

    private const string Script = """
        import hashlib, sys, timeit
        import numpy as np
        from scipy.signal import fftconvolve
        n, m, repeats = map(int, sys.argv[1:])
        print("ready", flush=True)
        x, seed = (np.unpackbits(np.frombuffer(sys.stdin.buffer.read((k + 7) // 8), np.uint8))[:k] for k in (n, n + m - 1))
        x, diagonals = x.astype(float), np.roll(seed, -m).astype(float)
        def run():
            global z
            z = np.rint(fftconvolve(diagonals, x, "valid")).astype(np.int64) & 1
        print(min(timeit.repeat(run, number=1, repeat=repeats)))
        print(hashlib.sha256(np.packbits(z)).hexdigest())
        """;

    /// <summary>The fastest run's seconds, or null without SciPy. Its output must equal the expected one.</summary>
    public static double? Time(BitString input, BitString seed, BitString expected, int repeats)
    {
        // A distribution's SciPy belongs to the system's Python, which need not be the first on the path.
        foreach (string name in input.Length <= MaxInputBits ? ["python3", "/usr/bin/python3", "python"] : Array.Empty<string>())
        {
            using Process? python = Start(name, ["-c", Script, $"{input.Length}", $"{expected.Length}", $"{repeats}"]);
            if (python?.StandardOutput.ReadLine() != "ready")
            {
                continue;
            }

            python.StandardInput.BaseStream.Write(input.ToPacked());
            python.StandardInput.BaseStream.Write(seed.ToPacked());
            python.StandardInput.Close();
            string seconds = python.StandardOutput.ReadLine() ?? throw new InvalidOperationException($"SciPy failed: {python.StandardError.ReadToEnd()}");
            return python.StandardOutput.ReadLine() == Convert.ToHexStringLower(SHA256.HashData(expected.ToPacked()))
                ? double.Parse(seconds, CultureInfo.InvariantCulture)
                : throw new InvalidOperationException("SciPy's output differs from ours");
        }

        return null;
    }

    private static Process? Start(string name, string[] arguments)
    {
        try
        {
            // Python imports from its working folder first, so that is not left to chance.
            return Process.Start(new ProcessStartInfo(name, arguments)
            {
                WorkingDirectory = AppContext.BaseDirectory,
                RedirectStandardInput = true,
                RedirectStandardOutput = true,
                RedirectStandardError = true,
            });
        }
        catch (Win32Exception)
        {
            return null;
        }
    }
}
