using Qkd.Stages.Hashing;
using Qkd.Stages.Reconciliation;

namespace Qkd.Stages.Decision;

/// <summary>
/// One party's raw key as frames on their way to confirmation. Every parity and tag is computed here and charged as it is,
/// so nothing can be sent without being counted. Alice computes the same ones on her own bits.
/// </summary>
internal sealed class Frames : IDisposable
{
    private readonly FrameCode[] codes;
    private readonly BitString key;
    private readonly (long Start, int Bits)[][] pieces;
    private readonly RescueReserve?[] reserves;
    private readonly BitRun[][] informationSets;
    private readonly int[] rescueRounds;
    private readonly Dictionary<int, BitString> scratchOfLength = [];
    private readonly SortedSet<int> decoded = [];

    /// <param name="rawKey">Class after class. The frames take their bits of each class in turn.</param>
    public Frames(FrameCode[] codes, BitString rawKey, double epsilonEc)
    {
        (this.codes, key) = (codes, rawKey);
        pieces = Array.ConvertAll(codes, code => code.Classes.Length == 0
            ? [(0L, code.KeyBits)]
            : Array.ConvertAll(code.Classes, bits => (0L, bits.Bits)));
        long end = 0;
        for (int kind = 0, kinds = pieces.Max(frame => frame.Length); kind < kinds; kind++)
        {
            foreach ((long Start, int Bits)[] frame in pieces.Where(frame => kind < frame.Length))
            {
                frame[kind].Start = end;
                end += frame[kind].Bits;
            }
        }

        ArgumentOutOfRangeException.ThrowIfNotEqual(rawKey.Length, end, nameof(rawKey));
        reserves = new RescueReserve?[Count];
        informationSets = new BitRun[Count][];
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
        FrameEncoder encoder = WithBits(frame, bits => new FrameEncoder(codes[frame], bits));
        (reserves[frame], informationSets[frame]) = (encoder.Reserve, encoder.InformationSet);
        Leakage.CountSyndrome(frame, encoder.Syndrome);
        return encoder.Syndrome;
    }

    /// <summary>The frame's next rescue checks, or null once they are spent.</summary>
    public BitString? Rescue(int frame)
    {
        BitString? checks = Open(frame).Reveal(rescueRounds[frame]++);
        Leakage.CountRescue(frame, checks);
        return checks;
    }

    public void Answer(int frame, FrameAnswer answer)
    {
        RescueReserve reserve = Open(frame);
        Leakage.CountAnswer(answer);
        if (answer != FrameAnswer.More)
        {
            reserve.Clear();
            reserves[frame] = null;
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
        long read = 0;
        foreach ((long start, int count) in pieces[frame])
        {
            bits.CopyTo(read, key, start, count);
            read += count;
        }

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

    /// <summary>Takes the verdicts on the decoded frames' tags, in order.</summary>
    public void Confirm(bool[] equal)
    {
        foreach (var (index, frame) in decoded.Index())
        {
            Leakage.CountComparison(frame, equal[index]);
        }
    }

    /// <summary>The confirmed frames, joined.</summary>
    public BitString WholeFrames() => Join(frame => [new BitRun(0, 0, codes[frame].KeyBits, 0)]);

    /// <summary>
    /// Those bits of the confirmed frames from which the rest follow by the syndromes. Eve knows the syndromes,
    /// so these hold all the entropy that is left, and only they need hashing.
    /// </summary>
    public BitString InformationBits() => Join(frame => informationSets[frame]);

    /// <summary>Wipes the rescue checks of the frames that were never answered.</summary>
    public void Dispose() => Array.ForEach(reserves, reserve => reserve?.Clear());

    private RescueReserve Open(int frame) =>
        reserves.ElementAtOrDefault(frame) ?? throw new InvalidDataException($"frame {frame} is not being decoded");

    private BitString Join(Func<int, BitRun[]> runsOf)
    {
        int[] kept = [.. decoded.Where(Leakage.IsConfirmed)];
        var joined = BitString.Secret(kept.Sum(frame => runsOf(frame).Sum(run => (long)run.Count)));
        long end = 0;
        foreach (int frame in kept)
        {
            WithBits(frame, bits =>
            {
                foreach (BitRun run in runsOf(frame))
                {
                    bits.CopyTo(run.FirstBit, joined, end, run.Count);
                    end += run.Count;
                }

                return bits;
            });
        }

        return joined;
    }

    private T WithBits<T>(int frame, Func<BitString, T> use)
    {
        Heap.Tidy(key.Length);
        int length = codes[frame].KeyBits;
        BitString bits = scratchOfLength.GetValueOrDefault(length) ?? (scratchOfLength[length] = BitString.Secret(length));
        try
        {
            long at = 0;
            foreach ((long start, int count) in pieces[frame])
            {
                key.CopyTo(start, bits, at, count);
                at += count;
            }

            return use(bits);
        }
        finally
        {
            bits.Clear();
        }
    }
}
