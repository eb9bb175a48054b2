using Qkd.Stages.Reconciliation;

namespace Qkd.Actors.Sessions;

/// <summary>Chooses how hard Alice's decoders work, from how long the last session's stages took.</summary>
internal sealed class Pacer(PartyResources party)
{
    /// <summary>The stages that hold the optics. The next session's run beside all the others.</summary>
    private static readonly string[] LightStages = ["calibration", "commitment", "acquisition"];

    private (double Efficiency, double DecodingSeconds, double OtherSeconds)? perMegabit;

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
        (double efficiency, double decoding, double other) = perMegabit ?? (0.98, 0.07 / threads, 0.008);
        double light = session.Report.Seconds["acquisition"] / (session.Bits.Length / 1e6);
        return session.AimedEfficiency =
            FramePlan.EfficiencyForRate(key.ErrorRate, keyBitsPerRawBit, 1 / decoding, efficiency, other, light, FramePlan.HasQuickMatrix(key));
    }

    /// <summary>From a session that has passed all its stages.</summary>
    public void Learn(Session session)
    {
        if (session is { Committed: true, AimedEfficiency: { } aimed, Report: { Reconciliation: { FailedFrames: 0 } reconciled, Seconds: var seconds } })
        {
            double megabits = reconciled.RawBits / 1e6, decoding = seconds["reconciliation"];
            double afterLight = seconds.Where(stage => !LightStages.Contains(stage.Key)).Sum(stage => stage.Value);
            perMegabit = (aimed, decoding / megabits, (afterLight - decoding) / megabits);
        }
    }
}
