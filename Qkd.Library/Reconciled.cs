using Qkd.Drivers.Randomness;
using Qkd.Stages;
using Qkd.Stages.Decision;
using Qkd.Stages.Reconciliation;

namespace Qkd.Library;

/// <summary>Two correlated bit strings after reverse reconciliation. Bits are packed most significant first.</summary>
public sealed class Reconciled
{
    private const double EpsilonEc = 1e-11;

    private Reconciled(BitString alice, BitString bob, Leakage leakage)
    {
        (Alice, Bob, Bits, LeakedBits, FailedFrames) = (alice.ToPacked(), bob.ToPacked(), bob.Length, leakage.TotalBits, leakage.FailedFrames);
        alice.Clear();
        bob.Clear();
    }

    /// <summary>Alice's confirmed frames after correction. They differ from Bob's with probability 1e-11 at most.</summary>
    public Memory<byte> Alice { get; }

    /// <summary>Bob's confirmed frames.</summary>
    public Memory<byte> Bob { get; }

    /// <summary>The length of either string.</summary>
    public long Bits { get; }

    /// <summary>All that crossed between the parties. A failed frame counts in full.</summary>
    public long LeakedBits { get; }

    /// <summary>Frames that could not be corrected, and were dropped.</summary>
    public int FailedFrames { get; }

    /// <summary>Corrects Alice's bits to Bob's, playing both sides on the calling thread.</summary>
    /// <param name="alice">Her bits.</param>
    /// <param name="bob">His bits.</param>
    /// <param name="bits">The length of either.</param>
    /// <param name="errorRate">The expected share of bits that differ, up to 0.47.</param>
    /// <param name="cancellation">Stops the decoding.</param>
    /// <exception cref="ArgumentException">A string is too short, or no code serves the error rate.</exception>
    public static Reconciled Of(ReadOnlySpan<byte> alice, ReadOnlySpan<byte> bob, long bits, double errorRate, CancellationToken cancellation = default)
    {
        FrameCode[] codes = Arguments.Checked(() => FramePlan.For(bits, errorRate, 0));
        BitString hers = Arguments.Bits(alice, bits, nameof(alice)), his = Arguments.Bits(bob, bits, nameof(bob));
        try
        {
            using Frames atAlice = new(codes, hers, EpsilonEc), atBob = new(codes, his, EpsilonEc);
            using IDecoderDevice device = DecoderDevices.Open(DecoderChoice.Cpu, _ => { });
            for (int frame = 0; frame < codes.Length; frame++)
            {
                using IFrameDecoding decoding = device.Start(codes[frame], Difference(atBob.Encode(frame), atAlice.Encode(frame))!);
                Decode(device, decoding, frame, atAlice, atBob, cancellation);
            }

            byte[][] seeds = atBob.DrawSeeds(new SystemRandomSource());
            bool[] equal = [.. atBob.Tags(seeds).Zip(atAlice.Tags(seeds), (one, other) => one.SameBits(other))];
            atAlice.Confirm(equal);
            atBob.Confirm(equal);
            return new Reconciled(atAlice.WholeFrames(), atBob.WholeFrames(), atBob.Leakage);
        }
        finally
        {
            hers.Clear();
            his.Clear();
        }
    }

    private static void Decode(IDecoderDevice device, IFrameDecoding decoding, int frame, Frames alice, Frames bob, CancellationToken cancellation)
    {
        while (decoding.State is DecodeState.Running or DecodeState.NeedsRescue)
        {
            cancellation.ThrowIfCancellationRequested();
            if (decoding.State == DecodeState.NeedsRescue)
            {
                Answer(FrameAnswer.More);
                decoding.AddRescue(Difference(bob.Rescue(frame), alice.Rescue(frame)));
            }

            device.Advance([decoding]);
        }

        Answer(decoding.State == DecodeState.Decoded ? FrameAnswer.Done : FrameAnswer.GiveUp);
        if (decoding.State == DecodeState.Decoded)
        {
            alice.Correct(frame, decoding.ErrorPattern());
        }

        void Answer(FrameAnswer answer)
        {
            alice.Answer(frame, answer);
            bob.Answer(frame, answer);
        }
    }

    private static BitString? Difference(BitString? bobs, BitString? alices)
    {
        bobs?.XorWith(alices!);
        return bobs;
    }
}
