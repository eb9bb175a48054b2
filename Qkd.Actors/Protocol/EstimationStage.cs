using Qkd.Actors.Sessions;
using Qkd.Solver.Model;
using Qkd.Solver.Tradeoff;
using Qkd.Stages.Decision;
using Qkd.Stages.Estimation;
using Qkd.Stages.Reconciliation;
using Qkd.Stages.Records;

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
        ChannelEstimate estimate = session.Estimate;
        long rawBits = session.Bits.Length;
        double keyBitsPerRawBit = (session.Length.EntropyBits - session.Length.FiniteSizeBits) / rawBits - 1 + Shannon.Capacity(estimate.BitErrorRate);
        try
        {
            session.Frames = FramePlan.For(rawBits, estimate.BitErrorRate, estimate.BitErrorRateError,
                party.Planner.Efficiency(estimate.BitErrorRate, keyBitsPerRawBit), party.Policy.MaxFrameBits);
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

    // Decoding is the costly stage, so it is spared where not even a perfect code on a lucky channel would leave a key.
    private static void RequireHope(Session session)
    {
        double luckyErrorRate = Math.Clamp(session.Estimate.BitErrorRate - 2 * session.Estimate.BitErrorRateError, 1e-9, 0.5);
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
        if (Plausibility.FindFault(estimate, counts, settings) is { } impossible)
        {
            throw SessionEndedException.Verdict(SessionOutcome.Aborted, impossible);
        }
    }

    // λ is the same for every candidate, so the counts alone decide which gives the longest key.
    private void ChooseEntry(Session session)
    {
        (SessionPolicy policy, SessionReport report) = (party.Policy, session.Report);
        double penalty = KeyLength.Log2Penalty(session.Shortlist.Length, policy.EpsilonPa, policy.UnionBound);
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
            Decision = new DecisionReport(entry.Alpha, entry.Kappa, entry.F, session.Shortlist.Length, policy.EpsilonPa, EpsilonEc: 0,
                policy.UnionBound, entry.Id, session.Length.EntropyBits, session.Length.FiniteSizeBits),
            Calibration = report.Calibration! with
            {
                KeyBitsPerStandardError = CalibrationMargin.KeyBitsPerStandardError(
                    session.Calibration, session.Plan.Settings, session.Estimate, entry.F, report.Rounds),
            },
        };
    }
}
