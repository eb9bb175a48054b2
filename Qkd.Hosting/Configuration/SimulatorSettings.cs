using Qkd.Drivers.Simulation;
using Qkd.Stages.Estimation;

namespace Qkd.Hosting.Configuration;

/// <summary>The simulated link, beyond its length, noise and detector.</summary>
internal static class SimulatorSettings
{
    public static readonly Setting<double> Phase = Setting.Number("phase", "RAD", "Simulator: phase offset of Bob's outcomes", -7, 7, "0");
    public static readonly Setting<long> CalibrationSamples = Setting.Count("calibration-samples", "N",
        "Simulator: samples in each measurement of shot and electronic noise",
        NoiseVariance.MinSamples, 1_000_000_000_000, $"{SimulatedLink.DefaultCalibrationSamples:0e0}");
    public static readonly Setting<double> DriftLoss = Setting.Number("drift-loss", "DB", "Simulator: how far the loss drifts to either side", 0, 20, "0");
    public static readonly Setting<double> DriftPhase = Setting.Number("drift-phase", "RAD", "Simulator: how far the phase drifts to either side", 0, 7, "0");
    public static readonly Setting<double> DriftNuEl =
        Setting.Number("drift-nu-el", "SNU", "Simulator: how far the electronic noise drifts to either side", 0, 5, "0");
    public static readonly Setting<double> Intercept =
        Setting.Number("intercept", "SHARE", "Simulator: share of rounds that Eve intercepts and resends", 0, 1, "0");
    public static readonly Setting<double> OutcomeScale =
        Setting.Number("outcome-scale", "FACTOR", "Simulator: factor on Bob's outcomes that his calibration misses", 0.01, 100, "1");
    public static readonly Setting<double> PulseRate =
        Setting.Number("pulse-rate", "HZ", "Simulator: rounds a second; unless given, as many as the processor draws", 1e5, 1e10);

    public static readonly Setting[] All = [PulseRate, Phase, CalibrationSamples, DriftLoss, DriftPhase, DriftNuEl, Intercept, OutcomeScale];

    /// <param name="fibreSeed">Asked for only if the run has no seed of its own.</param>
    public static SimulatedLink Read(SettingValues values, Func<long> fibreSeed) =>
        new(values.Channel() with { Phase = values.Get(Phase) }, values.Detector(), values.Find(CommonSettings.Seed) ?? fibreSeed())
        {
            Repeatable = values.Has(CommonSettings.Seed),
            CalibrationSamples = values.Get(CalibrationSamples),
            PulseRateHz = values.Find(PulseRate),
            Drift = new Drift(values.Get(DriftLoss), values.Get(DriftPhase), values.Get(DriftNuEl)),
            InterceptShare = values.Get(Intercept),
            OutcomeScale = values.Get(OutcomeScale),
        };
}
