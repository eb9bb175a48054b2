namespace Qkd.Stages.Estimation;

/// <summary>The channel as the test rounds show it. Standard errors include the calibration's.</summary>
/// <param name="Transmittance">Share of the power that arrives.</param>
/// <param name="ExcessNoise">ξ in shot-noise units.</param>
/// <param name="Phase">Rotation left after Bob's correction, in radians.</param>
/// <param name="BitErrorRate">Of the kept key rounds, inferred from the test rounds.</param>
internal sealed record ChannelEstimate(
    double Transmittance, double ExcessNoise, double Phase, double BitErrorRate,
    double TransmittanceError, double ExcessNoiseError, double PhaseError, double BitErrorRateError);
