using Qkd.Solver.Model;

namespace Qkd.Stages.Estimation;

/// <summary>The channel expected in the next session: earlier estimates, smoothed by a Kalman filter for each quantity.</summary>
/// <param name="Channel">Its phase is the whole offset, before any correction.</param>
/// <param name="Measured">False until a session has shown the channel.</param>
internal sealed record ChannelForecast(Channel Channel, bool Measured, double TransmittanceVariance, double ExcessNoiseVariance)
{
    // How far a fibre is taken to wander between sessions: relative for the transmittance, in SNU for ξ.
    private const double TransmittanceDrift = 0.01, ExcessNoiseDrift = 0.001;

    // A function tuned to a noisier channel than the true one loses little, one tuned to a noiseless channel much.
    private const double LeastExcessNoise = 0.002, MostExcessNoise = 0.05;

    /// <summary>Starts from what the user states, trusting the noise to 5 mSNU and the loss hardly at all.</summary>
    public static ChannelForecast From(Channel stated) => new(stated, false, 1, 0.005 * 0.005);

    public static bool ShowsSignal(ChannelEstimate estimate) => estimate.Transmittance > Math.Max(1e-6, 3 * estimate.TransmittanceError);

    /// <param name="phaseCorrection">What Bob took off his outcomes in the estimated session.</param>
    public ChannelForecast After(ChannelEstimate estimate, double phaseCorrection)
    {
        if (!ShowsSignal(estimate))
        {
            return this;
        }

        var (transmittance, transmittanceVariance) = Filter(
            Channel.Transmittance, TransmittanceVariance, TransmittanceDrift * Channel.Transmittance, estimate.Transmittance, estimate.TransmittanceError);
        var (noise, noiseVariance) = Filter(Channel.ExcessNoise, ExcessNoiseVariance, ExcessNoiseDrift, estimate.ExcessNoise, estimate.ExcessNoiseError);
        var next = new Channel(
            Math.Min(transmittance, 1), Math.Clamp(noise, LeastExcessNoise, MostExcessNoise), Math.IEEERemainder(phaseCorrection + estimate.Phase, Math.Tau));
        return new ChannelForecast(next, true, transmittanceVariance, noiseVariance);
    }

    private static (double Value, double Variance) Filter(double value, double variance, double drift, double measured, double error)
    {
        double prior = variance + drift * drift, surprise = measured - value;

        // A jump of more than four standard deviations is a changed link, not noise.
        double gain = surprise * surprise > 16 * (prior + error * error) ? 1 : prior / (prior + error * error);
        return (value + gain * surprise, gain * error * error);
    }
}
