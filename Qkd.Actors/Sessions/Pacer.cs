using Qkd.Stages.Reconciliation;

namespace Qkd.Actors.Sessions;

/// <summary>Chooses how hard Alice's decoders work, from how long the last sessions' stages took.</summary>
internal sealed class Pacer(PartyResources party)
{
    /// <summary>The slowest of so many sessions sets the pace: idle optics cost far more key than a little efficiency does.</summary>
    private const int Remembered = 4;

    /// <summary>The stages that hold the optics. The next session's run beside all the others.</summary>
    private static readonly string[] LightStages = ["calibration", "commitment", "acquisition"];

    private Timing[] recent = [];

    /// <summary>The reconciliation efficiency to aim at; null for the highest.</summary>
    /// <param name="keyBitsPerRawBit">What a perfect code would leave.</param>
    public double? Aim(Session session, RawKeyChannel key, double keyBitsPerRawBit)
    {
        if (party.Policy.Goal == Goal.KeyPerRound)
        {
            return null;
        }

        // Until a session has been timed, a decoder thread is taken to be a typical core.
        int threads = Math.Max(1, party.Status.Workers.Values.Sum(worker => worker.Slots));
        double light = session.Report.Seconds["acquisition"] / (session.Bits.Length / 1e6);
        return session.AimedEfficiency = recent.DefaultIfEmpty(new(0.98, 0.1 / threads, 0.008)).Min(timing => FramePlan.EfficiencyForRate(
            key.ErrorRate, keyBitsPerRawBit, 1 / timing.Decoding, timing.Efficiency, timing.Other, light, FramePlan.HasQuickMatrix(key)));
    }

    /// <summary>From a session that has passed all its stages.</summary>
    public void Learn(Session session)
    {
        if (session is { Committed: true, AimedEfficiency: { } aimed, Report: { Reconciliation: { FailedFrames: 0 } reconciled, Seconds: var seconds } })
        {
            double megabits = reconciled.RawBits / 1e6, decoding = seconds["reconciliation"];
            double afterLight = seconds.Where(stage => !LightStages.Contains(stage.Key)).Sum(stage => stage.Value);
            recent = [.. recent.TakeLast(Remembered - 1), new(aimed, decoding / megabits, (afterLight - decoding) / megabits)];
        }
    }

    /// <summary>Seconds for each megabit of raw key.</summary>
    private readonly record struct Timing(double Efficiency, double Decoding, double Other);
}
