using System.Diagnostics;
using Akka.Actor;
using Qkd.Actors.Decoding;
using Qkd.Actors.Sessions;
using Qkd.Stages;
using Qkd.Stages.Decision;
using Qkd.Stages.Reconciliation;
using Qkd.Stages.Records;

namespace Qkd.Actors.Protocol;

internal sealed record Syndrome(BitString Bits) : SessionMessage;

internal sealed record Answer(int Frame, FrameAnswer Kind) : SessionMessage;

/// <param name="Bits">Null once the frame's rescue checks are spent.</param>
internal sealed record RescueChecks(BitString? Bits) : SessionMessage;

/// <summary>A tag for each frame that Alice decoded, under seeds drawn after she did.</summary>
internal sealed record FrameTags(byte[][] Seeds, BitString[] Tags) : SessionMessage;

internal sealed record Verdicts(bool[] Equal) : SessionMessage;

/// <summary>Reverse reconciliation: Alice's decoders find where her bits differ from Bob's, and a hash confirms each frame.</summary>
internal sealed class ReconciliationStage(PartyResources party, IActorRef decoders) : IStage
{
    public string Name => "reconciliation";

    public void AsAlice(Session session)
    {
        using var frames = new Frames(session.Frames, session.Bits, party.Policy.EpsilonEc);
        var batch = new FrameBatch(decoders, Activity.Current?.Id, session.Cancellation);
        for (int frame = 0; frame < frames.Count; frame++)
        {
            BitString bobs = session.Peer.Receive<Syndrome>().Bits;
            Subtract(bobs, frames.Encode(frame));
            batch.Submit(frame, session.Frames[frame], bobs);
        }

        while (!frames.AllAnswered)
        {
            var (frame, answer, errors) = batch.Next();
            session.Peer.Send(new Answer(frame, answer));
            Note(session, frames, frame, answer);
            if (answer == FrameAnswer.More)
            {
                BitString? bobs = session.Peer.Receive<RescueChecks>().Bits;
                Subtract(bobs, frames.Rescue(frame));
                batch.Rescue(frame, bobs);
            }
            else if (errors is not null)
            {
                frames.Correct(frame, errors);
                errors.Clear();
            }
        }

        FrameTags tags = session.Peer.Receive<FrameTags>();
        bool[] equal = [.. frames.Tags(tags.Seeds).Select((own, index) => own.SameBits(tags.Tags[index]))];
        session.Peer.Send(new Verdicts(equal));
        Conclude(session, frames, equal);
    }

    public void AsBob(Session session)
    {
        using var frames = new Frames(session.Frames, session.Bits, party.Policy.EpsilonEc);
        for (int frame = 0; frame < frames.Count; frame++)
        {
            session.Peer.Send(new Syndrome(frames.Encode(frame)));
        }

        while (!frames.AllAnswered)
        {
            Answer answer = session.Peer.Receive<Answer>();
            Note(session, frames, answer.Frame, answer.Kind);
            if (answer.Kind == FrameAnswer.More)
            {
                session.Peer.Send(new RescueChecks(frames.Rescue(answer.Frame)));
                CrashPoints.Reach(CrashPoints.Rescue);
            }
        }

        byte[][] seeds = frames.DrawSeeds(party.Seeds);
        session.Peer.Send(new FrameTags(seeds, frames.Tags(seeds)));
        Conclude(session, frames, session.Peer.Receive<Verdicts>().Equal);
    }

    /// <summary>Leaves the parities of the errors. Alice's own are never sent, so they are wiped.</summary>
    private static void Subtract(BitString? bobs, BitString? own)
    {
        bobs?.XorWith(own!);
        own?.Clear();
    }

    private static void Conclude(Session session, Frames frames, bool[] equal)
    {
        long rawBits = session.Bits.Length;
        frames.Confirm(equal);
        session.Bits = frames.InformationBits();
        Leakage leakage = frames.Leakage;
        var channel = RawKeyChannel.Of(session.Plan.Settings, session.Report.Counts, session.Estimate, session.Calibration.Detector);
        double efficiency = (1 - (double)leakage.TotalBits / rawBits) / channel.Capacity;
        session.Report = session.Report with
        {
            Reconciliation = new ReconciliationReport(rawBits, frames.Count, leakage.FailedFrames, leakage.TotalBits, efficiency,
                leakage.SyndromeBits, leakage.RescueBits, leakage.FailedFrameBits, leakage.HashBits, leakage.FeedbackBits),
            Decision = session.Report.Decision! with { EpsilonEc = leakage.EpsilonEc },
        };
    }

    private void Note(Session session, Frames frames, int frame, FrameAnswer answer)
    {
        frames.Answer(frame, answer);
        session.ShowProgress(Name, (double)frames.Answered / frames.Count);
    }
}
