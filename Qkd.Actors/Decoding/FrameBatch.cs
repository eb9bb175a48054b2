using System.Threading.Channels;
using Akka.Actor;
using Qkd.Actors.Links;
using Qkd.Actors.Work;
using Qkd.Stages;
using Qkd.Stages.Decision;
using Qkd.Stages.Reconciliation;

namespace Qkd.Actors.Decoding;

/// <param name="Errors">The error pattern of a frame that is done.</param>
internal sealed record FrameNews(int Frame, FrameAnswer Answer, BitString? Errors = null);

/// <summary>One session's frames at Alice's decoders. To the session a frame never moves, whichever decoders work on it.</summary>
internal sealed class FrameBatch(IActorRef desk, string? traceParent, CancellationToken cancellation)
{
    private readonly Channel<FrameNews> news = Channel.CreateUnbounded<FrameNews>();
    private readonly Dictionary<int, FrameJob> jobs = [];

    public static LinkKey Key(byte[] secret) => new("decoding", secret, "decoder secret");

    public void Submit(int frame, FrameCode code, BitString errorSyndrome) =>
        desk.Tell(jobs[frame] = new FrameJob(frame, code, errorSyndrome, traceParent, news.Writer, cancellation), ActorRefs.NoSender);

    /// <summary>Blocks until some frame is finished or needs rescue checks.</summary>
    public FrameNews Next()
    {
        FrameNews next = news.Reader.ReadAsync(cancellation).AsTask().GetAwaiter().GetResult();
        if (next.Answer != FrameAnswer.More)
        {
            jobs.Remove(next.Frame);
        }

        return next;
    }

    public void Rescue(int frame, BitString? errorChecks)
    {
        FrameJob job = jobs[frame];
        desk.Tell(new JobUpdate(() => job.Supply(errorChecks)), ActorRefs.NoSender);
    }

    /// <summary>Keeps every rescue round, so that a second decoder gets them from here and Bob reveals nothing new.</summary>
    private sealed class FrameJob(int frame, FrameCode code, BitString syndrome, string? traceParent, ChannelWriter<FrameNews> news, CancellationToken cancellation)
        : Job(cancellation)
    {
        private readonly List<BitString?> rounds = [];
        private int served;
        private bool asking;
        private Link? waiter;

        public override long Bits => code.KeyBits;

        public override void Assign(Link worker)
        {
            (served, waiter) = (0, null);
            worker.Send(new Decode(Id, code, syndrome, traceParent));
        }

        public override bool Accept(JobReply reply, Link worker)
        {
            if (reply is Decoded decoded)
            {
                return news.TryWrite(decoded.Errors?.Length == code.KeyBits ? new(frame, FrameAnswer.Done, decoded.Errors) : new(frame, FrameAnswer.GiveUp));
            }

            waiter = worker;
            Serve();
            return false;
        }

        public override void GiveUp() => news.TryWrite(new FrameNews(frame, FrameAnswer.GiveUp));

        public void Supply(BitString? round)
        {
            rounds.Add(round);
            asking = false;
            Serve();
        }

        private void Serve()
        {
            if (waiter is not null && served < rounds.Count)
            {
                waiter.Send(new Rescue(Id, rounds[served++]));
                waiter = null;
            }
            else if (waiter is not null && !asking)
            {
                asking = news.TryWrite(new FrameNews(frame, FrameAnswer.More));
            }
        }
    }
}
