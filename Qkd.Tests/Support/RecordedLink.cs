using System.Numerics;
using System.Runtime.InteropServices;
using System.Text;
using MathNet.Numerics.Distributions;
using Qkd.Solver.Model;

namespace Qkd.Tests.Support;

/// <summary>The rounds of an honest 5 km link with the paper's detector, drawn without the product's simulator.</summary>
/// <param name="Outcomes">In amplitude units.</param>
internal sealed record RecordedLink(byte[] Symbols, Complex[] Outcomes)
{
    public const double Gamma = 0.8;

    public static readonly Channel Channel = Channel.AtDistance(5);

    /// <summary>The options that describe this link, but for its files and units.</summary>
    public static readonly string[] Stated = ["--gamma", $"{Gamma}", "--eta-d", $"{Detector.Paper.EtaD}", "--nu-el", $"{Detector.Paper.NuEl}"];

    public Complex[] States => [.. Symbols.Select(symbol => Complex.FromPolarCoordinates(Gamma, ProtocolSettings.AngleOf(symbol)))];

    public static RecordedLink Draw(int rounds, int seed)
    {
        double eta = Detector.Paper.EtaD * Channel.Transmittance;
        byte[] symbols = new Random(seed).GetItems<byte>([0, 1, 2, 3], rounds);
        Complex[] means = new RecordedLink([0, 1, 2, 3], []).States, outcomes = Noise(rounds, 1 + Detector.Paper.NuEl + eta * Channel.ExcessNoise / 2, seed + 1000);
        return new RecordedLink(symbols, [.. outcomes.Select((noise, round) => noise + Math.Sqrt(eta) * means[symbols[round]])]);
    }

    /// <param name="power">E|y|².</param>
    public static Complex[] Noise(int rounds, double power, int seed)
    {
        var quadratures = new double[2 * rounds];
        Normal.Samples(new Random(seed), quadratures, 0, Math.Sqrt(power / 2));
        return MemoryMarshal.Cast<double, Complex>(quadratures).ToArray();
    }

    public static string Save(string path, IEnumerable<byte> symbols) => Save(path, "|u1", symbols.ToArray());

    public static string Save(string path, IEnumerable<Complex> values) => Save(path, "<c16", values.ToArray());

    private static string Save<T>(string path, string type, T[] values) where T : struct
    {
        using FileStream file = File.Create(path);
        file.Write([0x93, .. "NUMPY"u8, 1, 0, 118, 0]);
        file.Write(Encoding.ASCII.GetBytes($"{{'descr': '{type}', 'fortran_order': False, 'shape': ({values.Length},), }}".PadRight(117) + "\n"));
        file.Write(MemoryMarshal.AsBytes(values.AsSpan()));
        return path;
    }
}
