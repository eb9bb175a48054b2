using System.Diagnostics;
using Akka.Actor;
using Qkd.Actors.Decoding;
using Qkd.Drivers.Randomness;
using Qkd.Stages;
using Qkd.Stages.Decision;
using Qkd.Stages.Reconciliation;

namespace Qkd.Trials.Benches;

/// <param name="AliceSeconds">CPU time a frame: parities, correction and hash, and all traffic with the decoders.</param>
/// <param name="BobSeconds">Time a frame for parities and hash.</param>
internal sealed record QueueTiming(double MegabitsPerSecond, int FailedFrames, double AliceSeconds, double BobSeconds);

/// <summary>Plays both parties' halves of reconciliation on made-up keys, against real decoders. Equal arguments give equal frames.</summary>
internal static class FrameQueue
{
    private const double EpsilonEc = 1e-11;

    public static QueueTiming Time(IActorRef desk, int count, int frameBits, double errorRate, CancellationToken cancellation)
    {
        var random = new SeededRandomSource(1, "bench cluster");
        BitString bobKey = BitString.Random((long)count * frameBits, random), aliceKey = WithErrors(bobKey, errorRate);
        FrameCode[] codes = FramePlan.For(bobKey.Length, errorRate, 0, maxFrameBits: frameBits);
        Frames alice = new(codes, aliceKey, EpsilonEc), bob = new(codes, bobKey, EpsilonEc);
        var batch = new FrameBatch(desk, null, cancellation);
        var atBob = new Stopwatch();
        TimeSpan cpuBefore = Environment.CpuUsage.TotalTime;

        BitString[] syndromes = [.. codes.Select((_, frame) => Difference(AsBob(() => bob.Encode(frame)), alice.Encode(frame))!)];
        var decoding = Stopwatch.StartNew();
        foreach (var (frame, syndrome) in syndromes.Index())
        {
            batch.Submit(frame, codes[frame], syndrome);
        }

        while (!alice.AllAnswered)
        {
            var (frame, answer, errors) = batch.Next();
            alice.Answer(frame, answer);
            bob.Answer(frame, answer);
            if (answer == FrameAnswer.More)
            {
                batch.Rescue(frame, Difference(AsBob(() => bob.Rescue(frame)), alice.Rescue(frame)));
            }
            else if (errors is not null)
            {
                alice.Correct(frame, errors);
            }
        }

        double seconds = decoding.Elapsed.TotalSeconds;
        byte[][] seeds = bob.DrawSeeds(random);
        int confirmed = AsBob(() => bob.Tags(seeds)).Zip(alice.Tags(seeds)).Count(tags => tags.First.SameBits(tags.Second));
        double cpu = (Environment.CpuUsage.TotalTime - cpuBefore).TotalSeconds, bobs = atBob.Elapsed.TotalSeconds;
        return new QueueTiming(bobKey.Length / seconds / 1e6, codes.Length - confirmed, (cpu - bobs) / codes.Length, bobs / codes.Length);

        T AsBob<T>(Func<T> work)
        {
            atBob.Start();
            T result = work();
            atBob.Stop();
            return result;
        }
    }

    private static BitString? Difference(BitString? bobs, BitString? alices)
    {
        BitString? difference = bobs?.Slice(0, bobs.Length);
        difference?.XorWith(alices!);
        return difference;
    }

    private static BitString WithErrors(BitString key, double errorRate)
    {
        BitString noisy = key.Slice(0, key.Length);
        var random = new Random(1);
        for (long bit = 0; bit < noisy.Length; bit++)
        {
            noisy[bit] ^= random.NextDouble() < errorRate;
        }

        return noisy;
    }
}
