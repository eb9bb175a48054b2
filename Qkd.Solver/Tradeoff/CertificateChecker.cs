using System.Collections.Concurrent;
using System.Runtime.InteropServices;
using System.Security.Cryptography;
using Qkd.Solver.Checking;
using Qkd.Solver.Model;

namespace Qkd.Solver.Tradeoff;

/// <summary>
/// Proves an entry's κ from its certificate, as derived in docs/certificate.md. It shares the alphabet with the solver,
/// but neither its operators, its iteration nor its linear algebra, and trusts nothing that an entry holds.
/// </summary>
internal static class CertificateChecker
{
    private const int MostRemembered = 4096;

    /// <summary>A κ that has passed, by a digest of all else in its entry. A session meets the same entry several times.</summary>
    private static readonly ConcurrentDictionary<string, double> Passed = [];

    /// <summary>Why no key may rest on the entry, or null if its κ is proven for any number of photons.</summary>
    public static string? FindFault(TradeoffEntry? entry) => FindFaultAsStated(entry)
        ?? (entry!.AssumesCutoff ? $"its certificate assumes at most {entry.Settings.Cutoff} photons" : null);

    /// <summary>Why the entry is false, or null. One that assumes a cutoff is checked under that assumption.</summary>
    public static string? FindFaultAsStated(TradeoffEntry? entry)
    {
        if (FindMalformed(entry) is { } malformed)
        {
            return malformed;
        }

        if (Passed.TryGetValue(DigestOf(entry!), out double proven) && entry!.Kappa <= proven)
        {
            return null;
        }

        string? fault = FindUnproven(entry!);
        if (fault is null)
        {
            Remember(entry!);
        }

        return fault;
    }

    /// <summary>The mathematical part of the check, for a well-formed entry. It remembers nothing.</summary>
    public static string? FindUnproven(TradeoffEntry entry)
    {
        double proven;
        if (entry.AssumesCutoff)
        {
            proven = CutoffBound.ProvenKappa(entry);
        }
        else
        {
            var bound = Tangent.At(entry);
            if (bound is not null && bound.Proves(entry.Kappa, margins: 1))
            {
                return null;
            }

            proven = Math.Min(bound?.BestKappa(margins: 1) ?? double.NaN, Math.BitDecrement(entry.Kappa));
        }

        return entry.Kappa <= proven ? null
            : double.IsNaN(proven) ? "its certificate proves nothing"
            : $"it claims kappa {entry.Kappa:G9}, but its certificate proves only {proven:G9}";
    }

    /// <summary>
    /// The entry with the κ that its certificate proves for any number of photons, or null if there is none.
    /// That κ has twice the margins, so that it also passes on a machine that rounds differently.
    /// </summary>
    public static TradeoffEntry? Certify(TradeoffEntry draft)
    {
        if (FindMalformed(draft) is not null || draft.AssumesCutoff || Tangent.At(draft)?.BestKappa(margins: 2) is not { } kappa
            || !double.IsFinite(kappa))
        {
            return null;
        }

        TradeoffEntry entry = draft with { Kappa = kappa };
        Remember(entry);
        return entry;
    }

    private static string? FindMalformed(TradeoffEntry? entry)
    {
        if (entry is not { Settings.Regions.Rings: { } rings, Detector: not null, Design: not null, F: not null }
            || entry.Certificate is not { State: { } state, Multipliers: { } y } certificate
            || Array.IndexOf(rings, null) >= 0 || entry.Settings.Cells is { Radii: null })
        {
            return "a part of it is missing";
        }

        try
        {
            entry.Problem().Validate();
        }
        catch (Exception error) when (error is InputException or OverflowException)
        {
            return error.Message;
        }

        int cutoff = certificate.WorkingSize();
        if (entry.F.Length != entry.Settings.AlphabetSize || y.Length != ReducedModel.Blocks
            || cutoff < entry.Settings.Cutoff || (entry.AssumesCutoff && cutoff != entry.Settings.Cutoff))
        {
            return "f or the certificate has the wrong length";
        }

        var orbits = new Orbits(entry.Settings);
        return !NumbersOf(entry).All(double.IsFinite) ? "it holds a number that is not finite"
            : !orbits.Spread(orbits.Pick(entry.F)).AsSpan().SequenceEqual(entry.F) ? "f lacks the symmetry on which the certificate rests"
            : entry is { AssumesCutoff: true, Settings.Cells: not null } ? "key cells need a certificate without a cutoff"
            : null;
    }

    private static double[] NumbersOf(TradeoffEntry entry) =>
    [
        .. entry.Statement(), .. entry.Certificate.Multipliers, entry.Certificate.Tail?.Reach ?? 0, entry.Certificate.Tail?.Floor ?? 0,
        .. entry.Certificate.State,
    ];

    private static string DigestOf(TradeoffEntry entry)
    {
        TradeoffEntry unclaimed = entry with { Kappa = 0 };
        return unclaimed.Id + Convert.ToHexString(SHA256.HashData(MemoryMarshal.AsBytes(NumbersOf(unclaimed).AsSpan())));
    }

    private static void Remember(TradeoffEntry entry)
    {
        if (Passed.Count >= MostRemembered)
        {
            Passed.Clear();
        }

        Passed[DigestOf(entry)] = entry.Kappa;
    }
}
