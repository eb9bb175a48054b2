using System.Runtime.InteropServices;
using System.Security.Cryptography;
using Qkd.Solver.Model;

namespace Qkd.Solver.Tradeoff;

/// <summary>The dual point that proves an entry's κ (docs/solver.md).</summary>
/// <param name="State">The four blocks of ω₀.</param>
/// <param name="Multipliers">y, one for each of Alice's Fourier indices.</param>
internal sealed record Certificate(double[] State, double[] Multipliers);

/// <summary>A trade-off function with its certified κ.</summary>
/// <param name="Settings">The settings for which κ holds.</param>
/// <param name="Detector">The detector for which κ holds.</param>
/// <param name="Design">The channel on which f is optimal. It has no bearing on security.</param>
/// <param name="Alpha">The Rényi order.</param>
/// <param name="Kappa">κ in bits a round.</param>
/// <param name="F">f in bits, one value for each symbol of the public alphabet.</param>
/// <param name="Certificate">The proof of κ.</param>
internal sealed record TradeoffEntry(
    ProtocolSettings Settings, Detector Detector, Channel Design, double Alpha, double Kappa, double[] F, Certificate Certificate)
{
    /// <summary>A digest of everything that the bound states, by which the parties name an entry to each other.</summary>
    public string Id
    {
        get
        {
            double[] statement =
            [
                Settings.Gamma, Settings.PKey, Settings.DiscardRadius, Settings.Cutoff, Settings.Regions.Rings.Length,
                .. Settings.Regions.Rings.SelectMany(ring => new[] { ring.OuterRadius, ring.Sectors }),
                Detector.EtaD, Detector.NuEl, Alpha, Kappa, .. F,
            ];
            return Convert.ToHexStringLower(SHA256.HashData(MemoryMarshal.AsBytes(statement.AsSpan())), 0, 16);
        }
    }

    /// <summary>Whether κ holds for a session: equal choices, and calibrated values that favour Eve no less than the session's.</summary>
    public bool IsValidFor(ProtocolSettings session, Detector calibrated) =>
        Settings.Gamma >= session.Gamma && Detector.EtaD >= calibrated.EtaD && Detector.NuEl <= calibrated.NuEl
        && Settings with { Gamma = session.Gamma } == session;
}
