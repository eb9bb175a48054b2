using Qkd.Actors.Sessions;
using Qkd.Solver.Model;
using Qkd.Solver.Tradeoff;
using Qkd.Stages.Decision;
using Qkd.Stages.Estimation;
using Qkd.Stages.Phase;
using Qkd.Stages.Reconciliation;
using Qkd.Stages.Records;
using Qkd.Stages.Screening;

namespace Qkd.Actors.Protocol;

/// <summary>Follows from public data and earlier sessions' timing alone, so it leaks nothing.</summary>
internal sealed record FramesPlanned(FrameCode[] Frames) : SessionMessage;

/// <summary>Estimates the channel from the counts, ends a session that cannot give key, and plans the frames of one that can.</summary>
internal sealed class EstimationStage(PartyResources party) : IStage
{
    public string Name => "estimation";

    public void AsAlice(Session session)
    {
        Estimate(session);
        party.Planner.LearnChannel(session);
        RequireHope(session);
        RawKeyChannel key = KeyChannel(session);
        double keyBitsPerRawBit = (session.Length.EntropyBits - session.Length.FiniteSizeBits) / key.Bits - 1 + key.Capacity;
        try
        {
            session.Frames = FramePlan.For(key, party.Planner.Pacer.Aim(session, key, keyBitsPerRawBit), party.Policy.MaxFrameBits);
        }
        catch (ReconciliationException refusal)
        {
            throw SessionEndedException.Verdict(SessionOutcome.NoKey, refusal.Message);
        }

        session.Peer.Send(new FramesPlanned(session.Frames));
    }

    public void AsBob(Session session)
    {
        Estimate(session);
        RequireHope(session);
        session.Frames = session.Peer.Receive<FramesPlanned>().Frames;
        Array.ForEach(session.Frames, frame => frame.Validate());
        if (session.Frames.Sum(frame => (long)frame.KeyBits) != session.Bits.Length)
        {
            throw SessionEndedException.Fault("Alice's frames do not cover Bob's raw key");
        }
    }

    private static RawKeyChannel KeyChannel(Session session) =>
        RawKeyChannel.Of(session.Plan.Settings, session.Report.Counts, session.Estimate, session.Calibration.Detector);

    // Decoding is the costly stage, so it is spared where not even a perfect code on a lucky channel would leave a key.
    private static void RequireHope(Session session)
    {
        RawKeyChannel key = KeyChannel(session);
        double luckyErrorRate = Math.Clamp(key.ErrorRate - 2 * key.ErrorRateError, 1e-9, 0.5);
        if (session.Length.After((long)(session.Bits.Length * (1 - Shannon.Capacity(luckyErrorRate)))) == 0)
        {
            throw DecisionStage.NoKey(session);
        }
    }

    private void Estimate(Session session)
    {
        (long[] counts, ProtocolSettings settings, long rawBits) = (session.Report.Counts, session.Plan.Settings, session.Bits.Length);
        ChannelEstimate estimate = ChannelEstimator.Estimate(counts, settings, session.Calibration);

        // Until its frames are confirmed, the whole raw key counts as leaked.
        session.Report = session.Report with { Estimate = estimate, Reconciliation = new(rawBits, 0, 0, rawBits, 0, 0, 0, rawBits, 0, 0) };
        ChooseEntry(session);
        string? impossible = Plausibility.FindFault(estimate, counts, settings) ?? session.Doubt
            ?? (CountScreen.FindFault(counts, settings, session.Calibration) ?? session.Stretches.FindFault(estimate, session.Calibration))?.Reason;
        if (impossible is not null)
        {
            throw SessionEndedException.Verdict(SessionOutcome.Aborted, impossible);
        }
    }

    // λ is the same for every candidate, so the counts alone decide which gives the longest key.
    private void ChooseEntry(Session session)
    {
        (SessionPolicy policy, SessionReport report) = (party.Policy, session.Report);

        // The share of pilots and the skipped frames were chosen from data too, so they are charged like the choice of a function.
        int candidates = checked(session.Shortlist.Length * policy.FrameChoices * (report.Tracking is null ? 1 : Pilots.Levels));
        double penalty = KeyLength.Log2Penalty(candidates, policy.EpsilonPa, policy.UnionBound);
        TradeoffEntry entry = (party.Tradeoffs.Best(session.Shortlist, [.. report.Counts.Select(count => (double)count)], penalty) is var (id, _)
            ? party.Tradeoffs.Find(id) : null) ?? throw SessionEndedException.Fault($"{party.Party} holds none of the committed entries");

        // Checked at every use, so that a key does not rest on a file or on the other party.
        string? fault = !session.Shortlist.Contains(entry.Id) ? "it is not the entry that was committed to"
            : !entry.IsValidFor(session.Plan.Settings, session.Trusted) ? "it is not valid for this session"
            : CertificateChecker.FindFault(entry);
        if (fault is not null)
        {
            throw SessionEndedException.Fault($"{party.Party} refuses trade-off entry {entry.Id}: {fault}; run qkd db verify");
        }

        (session.Entry, session.Length) = (entry, KeyLength.Of(entry, report.Counts, penalty));
        session.Report = report with
        {
            Decision = new DecisionReport(entry.Alpha, entry.Kappa, entry.F, candidates, policy.EpsilonPa, EpsilonEc: 0,
                policy.UnionBound, entry.Id, session.Length.EntropyBits, session.Length.FiniteSizeBits),
            Calibration = report.Calibration! with
            {
                KeyBitsPerStandardError = CalibrationMargin.KeyBitsPerStandardError(
                    session.Calibration, session.Plan.Settings, session.Estimate, entry.F, report.Rounds),
            },
        };
    }
}
