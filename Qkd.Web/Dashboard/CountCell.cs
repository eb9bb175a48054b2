using Qkd.Solver.Model;
using Qkd.Stages.Records;

namespace Qkd.Web.Dashboard;

/// <summary>One symbol's count beside what an honest fibre with the session's estimated loss, noise and phase would give.</summary>
/// <param name="Deviation">In standard deviations. It is the root of the Poisson deviance, which stays meaningful for rare regions.</param>
internal sealed record CountCell(long Count, double Expected, double Deviation)
{
    /// <summary>In the order of the report's counts; none if the session ended before its estimate.</summary>
    public static CountCell[] Of(SessionReport report)
    {
        if (report is not { Estimate: { } estimate, Calibration: { } calibration })
        {
            return [];
        }

        double[] frequencies = HonestStatistics.Frequencies(
            report.Settings.ToSettings(), new Detector(calibration.EtaD, calibration.NuEl),
            new Channel(estimate.Transmittance, estimate.ExcessNoise, estimate.Phase));
        return [.. report.Counts.Zip(frequencies, (count, frequency) => Compare(count, frequency * report.Rounds))];
    }

    private static CountCell Compare(long count, double expected)
    {
        double deviance = 2 * ((count == 0 ? 0 : count * (Math.Log(count) - Math.Log(Math.Max(expected, double.Epsilon)))) - count + expected);
        return new(count, expected, Math.CopySign(Math.Sqrt(Math.Max(0, deviance)), count - expected));
    }
}
