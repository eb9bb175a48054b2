using System.Runtime.InteropServices;
using System.Security.Cryptography;
using System.Text.Json.Serialization;
using Qkd.Solver.Model;

namespace Qkd.Solver.Tradeoff;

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
    public string Id => Convert.ToHexStringLower(SHA256.HashData(MemoryMarshal.AsBytes(Statement().AsSpan())), 0, 16);

    /// <summary>Whether κ is proven only for states within the cutoff, as in format version 1. No new key rests on such an entry.</summary>
    [JsonIgnore]
    public bool AssumesCutoff => Certificate.Tail is null;

    /// <summary>The numbers that the bound states. A last one tells a bound for any number of photons from one within the cutoff.</summary>
    public double[] Statement()
    {
        double[] cells = Settings.Cells?.Radii ?? [], withoutCutoff = AssumesCutoff ? [] : [cells.Length];
        double[] statement =
        [
            Settings.Gamma, Settings.PKey, Settings.DiscardRadius, Settings.Cutoff, Settings.Regions.Rings.Length,
            .. Settings.Regions.Rings.SelectMany(ring => new[] { ring.OuterRadius, ring.Sectors }),
            Detector.EtaD, Detector.NuEl, Alpha, Kappa, .. F, .. cells, .. withoutCutoff,
        ];
        // Adding zero turns −0 into 0, as SQLite does.
        return Array.ConvertAll(statement, value => value + 0.0);
    }

    public TradeoffProblem Problem() => new(Settings, Detector, Design, Alpha);

    /// <summary>Whether an entry's γ, ηD and νel favour Eve no less than a session's.</summary>
    public static bool Covers(double gamma, double etaD, double nuEl, ProtocolSettings session, Detector calibrated) =>
        gamma >= session.Gamma && etaD >= calibrated.EtaD && nuEl <= calibrated.NuEl;

    /// <summary>Whether κ holds for a session: equal choices, and calibrated values that favour Eve no less than the session's.</summary>
    /// <remarks>
    /// Added noise can raise a state above a cutoff. So an entry that assumes one, and has a lower νel, must also pass at the session's.
    /// </remarks>
    public bool IsValidFor(ProtocolSettings session, Detector calibrated) =>
        Covers(Settings.Gamma, Detector.EtaD, Detector.NuEl, session, calibrated)
        && Settings with { Gamma = session.Gamma, Cutoff = session.Cutoff } == session
        && (!AssumesCutoff || HoldsWithinCutoff(session.Cutoff, calibrated.NuEl));

    private bool HoldsWithinCutoff(int cutoff, double nuEl) => Settings.Cutoff == cutoff
        && (Detector.NuEl == nuEl || CertificateChecker.FindFaultAsStated(this with { Detector = Detector with { NuEl = nuEl } }) is null);
}
