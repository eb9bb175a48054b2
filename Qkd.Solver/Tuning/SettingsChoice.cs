using Qkd.Solver.Model;

namespace Qkd.Solver.Tuning;

internal enum Profile
{
    /// <summary>The paper's six test regions, and every key round kept.</summary>
    Paper,

    /// <summary>Rings of sixteen sectors, and weak key rounds discarded (docs/fine-profile.md).</summary>
    Fine,
}

/// <summary>The values that the user pinned. The profile or the optimiser supplies those that are null.</summary>
/// <param name="Delta">Δ, for the paper's profile.</param>
/// <param name="DeltaS">Δs, for the paper's profile.</param>
/// <param name="Radii">The outer radii of the rings, for the fine profile.</param>
internal sealed record SettingsChoice(
    Profile Profile, double? Gamma = null, double? PKey = null, double? Delta = null, double? DeltaS = null,
    double? DiscardRadius = null, double? Alpha = null, int Cutoff = 10, double[]? Radii = null)
{
    /// <summary>The point with the pinned values put in.</summary>
    public OperatingPoint Pin(OperatingPoint free)
    {
        ProtocolSettings settings = free.Settings;
        var pinned = new ProtocolSettings(
            Gamma ?? settings.Gamma, PKey ?? settings.PKey, PinRegions(settings.Regions), DiscardRadius ?? settings.DiscardRadius, Cutoff);
        pinned.Validate();
        return new OperatingPoint(pinned, Alpha ?? free.Alpha);
    }

    private Partition PinRegions(Partition free)
    {
        if (Profile == Profile.Fine)
        {
            InputException.ThrowUnless(Delta is null && DeltaS is null, "delta and delta-s belong to profile paper: the fine profile takes radii");
            return Radii is null ? free : Partition.Fine(Radii);
        }

        InputException.ThrowUnless(Radii is null, "radii belong to profile fine: the paper's profile takes delta and delta-s");
        InputException.ThrowUnless(!(DeltaS >= Delta), $"delta-s {DeltaS} must be smaller than delta {Delta}");
        // Where only one is pinned, the other makes room for it.
        double deltaS = DeltaS ?? (free.DeltaS >= Delta ? Delta.Value / 2 : free.DeltaS);
        return Partition.Paper(deltaS, Delta ?? (free.Delta > deltaS ? free.Delta : deltaS + 1));
    }
}

/// <summary>The settings of a session, and the Rényi order that suits them.</summary>
internal sealed record OperatingPoint(ProtocolSettings Settings, double Alpha);
