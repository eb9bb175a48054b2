using Qkd.Stages.Hashing;
using Qkd.Stages.Reconciliation;

namespace Qkd.Stages.Decision;

/// <summary>
/// One party's raw key as frames on their way to confirmation. Every parity and tag is computed here and charged as it is,
/// so nothing can be sent without being counted. Alice computes the same ones on her own bits.
/// </summary>
internal sealed class Frames
{
    private readonly FrameCode[] codes;
    private readonly BitString key;
    private readonly long[] starts;
    private readonly FrameEncoder?[] encoders;
    private readonly int[] rescueRounds;
    private readonly SortedSet<int> decoded = [];

    public Frames(FrameCode[] codes, BitString rawKey, double epsilonEc)
    {
        (this.codes, key) = (codes, rawKey);
        starts = new long[Count];
        for (int frame = 1; frame < Count; frame++)
        {
            starts[frame] = starts[frame - 1] + codes[frame - 1].KeyBits;
        }

        encoders = new FrameEncoder?[Count];
        rescueRounds = new int[Count];
        Leakage = new Leakage([.. codes.Select(code => code.KeyBits)], epsilonEc);
    }

    public Leakage Leakage { get; }

    public int Count => codes.Length;

    /// <summary>Frames that Alice has decoded or given up.</summary>
    public int Answered { get; private set; }

    public bool AllAnswered => Answered == Count;

    /// <summary>The frame's syndrome.</summary>
    public BitString Encode(int frame)
    {
        FrameEncoder encoder = encoders[frame] = WithBits(frame, bits => new FrameEncoder(codes[frame], bits));
        Leakage.CountSyndrome(frame, encoder.Syndrome);
        return encoder.Syndrome;
    }

    /// <summary>The frame's next rescue checks, or null once they are spent.</summary>
    public BitString? Rescue(int frame)
    {
        BitString? checks = Open(frame).Rescue(rescueRounds[frame]++);
        Leakage.CountRescue(frame, checks);
        return checks;
    }

    public void Answer(int frame, FrameAnswer answer)
    {
        Open(frame);
        Leakage.CountAnswer(answer);
        if (answer != FrameAnswer.More)
        {
            encoders[frame] = null;
            Answered++;
        }

        if (answer == FrameAnswer.Done)
        {
            decoded.Add(frame);
        }
    }

    public void Correct(int frame, BitString errors) => WithBits(frame, bits =>
    {
        bits.XorWith(errors);
        bits.CopyTo(0, key, starts[frame], bits.Length);
        return bits;
    });

    public byte[][] DrawSeeds(IRandomSource random)
    {
        byte[][] seeds = [.. decoded.Select(_ => new byte[FrameHash.SeedBytes])];
        Array.ForEach(seeds, seed => random.Fill(seed));
        return seeds;
    }

    /// <summary>The tags of the decoded frames, in order.</summary>
    public BitString[] Tags(byte[][] seeds) =>
        [.. decoded.Select((frame, index) => WithBits(frame, bits => FrameHash.Tag(bits, seeds[index], Leakage.TagBits)))];

    /// <summary>The decoded frames whose tags were equal, joined.</summary>
    public BitString Confirm(bool[] equal)
    {
        foreach (var (index, frame) in decoded.Index())
        {
            Leakage.CountComparison(frame, equal[index]);
        }

        int[] kept = [.. decoded.Where(Leakage.IsConfirmed)];
        var confirmed = new BitString(kept.Sum(frame => (long)codes[frame].KeyBits));
        long end = 0;
        foreach (int frame in kept)
        {
            key.CopyTo(starts[frame], confirmed, end, codes[frame].KeyBits);
            end += codes[frame].KeyBits;
        }

        return confirmed;
    }

    private FrameEncoder Open(int frame) => encoders.ElementAtOrDefault(frame) ?? throw new InvalidDataException($"frame {frame} is not being decoded");

    private T WithBits<T>(int frame, Func<BitString, T> use)
    {
        BitString bits = key.Slice(starts[frame], codes[frame].KeyBits);
        T result = use(bits);
        bits.Clear();
        return result;
    }
}
