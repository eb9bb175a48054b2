using Qkd.Solver.Model;

namespace Qkd.Solver.Tradeoff;

/// <summary>Everything that determines a trade-off entry. It holds no session data.</summary>
/// <param name="Design">The channel for which f is to be optimal.</param>
internal sealed record TradeoffProblem(ProtocolSettings Settings, Detector Detector, Channel Design, double Alpha)
{
    /// <summary>Closer to 1, rounding would cost more key than the smaller α could save.</summary>
    public const double MinAlpha = 1 + 1e-7;

    /// <summary>The theorem needs α below 2.</summary>
    public const double MaxAlpha = 1.9;

    public void Validate()
    {
        Settings.Validate();
        InputException.ThrowUnless(Detector.EtaD is > 0 and <= 1, $"eta-d {Detector.EtaD} must be above 0 and at most 1");
        InputException.ThrowUnless(Detector.NuEl is >= 0 and <= 100, $"nu-el {Detector.NuEl} must lie between 0 and 100");
        InputException.ThrowUnless(Alpha is >= MinAlpha and <= MaxAlpha, $"alpha {Alpha} must lie between {MinAlpha} and {MaxAlpha}");
        InputException.ThrowUnless(
            Design.Transmittance is >= 0 and <= 2 && Design.ExcessNoise > -1 && double.IsFinite(Design.ExcessNoise) && double.IsFinite(Design.Phase),
            $"no fibre has transmittance {Design.Transmittance}, excess noise {Design.ExcessNoise} and phase {Design.Phase}");
    }

    /// <summary>The problem in the words of the command line.</summary>
    public override string ToString() =>
        $"distance {Design.DistanceKm + 0:0.###} km, xi {Design.ExcessNoise:G6}, eta-d {Detector.EtaD:G6}, nu-el {Detector.NuEl:G6}, "
        + $"gamma {Settings.Gamma:G6}, p-key {Settings.PKey:G6}, alpha {Alpha:G9}, rings {Settings.Regions}, "
        + $"discard radius {Settings.DiscardRadius:G6}, {(Settings.Cells is null ? "" : $"key radii {Settings.Cells}, ")}cutoff {Settings.Cutoff}";
}
