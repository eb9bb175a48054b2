using Qkd.Solver.Model;

namespace Qkd.Solver.Tuning;

internal enum Profile
{
    /// <summary>The paper's six test regions, and every key round kept.</summary>
    Paper,

    /// <summary>Rings of sixteen sectors, and weak key rounds discarded (docs/profiles.md).</summary>
    Fine,

    /// <summary>The same test regions, and Bob announces how far each key outcome lies from the axes.</summary>
    Soft,
}

/// <summary>The values that the user pinned. The profile or the optimiser supplies those that are null.</summary>
/// <param name="Delta">Δ, for the paper's profile.</param>
/// <param name="DeltaS">Δs, for the paper's profile.</param>
/// <param name="Radii">The outer radii of the test rings, for the fine and the soft profile.</param>
/// <param name="KeyRadii">The outer radii of the key cells' rings, for the soft profile.</param>
internal sealed record SettingsChoice(
    Profile Profile, double? Gamma = null, double? PKey = null, double? Delta = null, double? DeltaS = null,
    double? DiscardRadius = null, double? Alpha = null, int Cutoff = 10, double[]? Radii = null, double[]? KeyRadii = null)
{
    /// <summary>The point with the pinned values put in.</summary>
    public OperatingPoint Pin(OperatingPoint free)
    {
        ProtocolSettings settings = free.Settings;
        // Where only one of two neighbouring radii is pinned, the other makes room for it.
        double discard = DiscardRadius ?? (KeyRadii is [double first, ..] && first <= settings.DiscardRadius ? first / 2 : settings.DiscardRadius);
        var pinned = new ProtocolSettings(
            Gamma ?? settings.Gamma, PKey ?? settings.PKey, PinRegions(settings.Regions), discard, Cutoff, PinCells(settings, discard));
        pinned.Validate();
        return new OperatingPoint(pinned, Alpha ?? free.Alpha);
    }

    private KeyCells? PinCells(ProtocolSettings free, double discardRadius)
    {
        InputException.ThrowUnless(KeyRadii is null || Profile == Profile.Soft, "key radii belong to profile soft");
        return KeyRadii is not null ? new KeyCells(KeyRadii)
            : free.Cells is null || discardRadius < free.Cells.Radii[0] ? free.Cells
            : new KeyCells(Array.ConvertAll(free.Cells.Radii, radius => Math.Round(radius + discardRadius - free.DiscardRadius, 2)));
    }

    private Partition PinRegions(Partition free)
    {
        if (Profile != Profile.Paper)
        {
            InputException.ThrowUnless(Delta is null && DeltaS is null, "delta and delta-s belong to profile paper: fine and soft take radii");
            return Radii is null ? free : Partition.Fine(Radii);
        }

        InputException.ThrowUnless(Radii is null, "radii belong to profile fine or soft: the paper's profile takes delta and delta-s");
        InputException.ThrowUnless(!(DeltaS >= Delta), $"delta-s {DeltaS} must be smaller than delta {Delta}");
        double deltaS = DeltaS ?? (free.DeltaS >= Delta ? Delta.Value / 2 : free.DeltaS);
        return Partition.Paper(deltaS, Delta ?? (free.Delta > deltaS ? free.Delta : deltaS + 1));
    }
}

/// <summary>The settings of a session, and the Rényi order that suits them.</summary>
internal sealed record OperatingPoint(ProtocolSettings Settings, double Alpha);
