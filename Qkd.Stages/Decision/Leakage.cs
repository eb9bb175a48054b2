using System.Numerics;
using Qkd.Stages.Hashing;

namespace Qkd.Stages.Decision;

/// <summary>All that Alice ever says about a frame while it is decoded.</summary>
internal enum FrameAnswer
{
    More,
    Done,
    GiveUp,
}

/// <summary>Counts λ and εEC for one session. Each party keeps its own count from the messages that it sends and receives.</summary>
internal sealed class Leakage
{
    public const int ShortestTagBits = 48, LongestTagBits = 128;

    private readonly int[] frameBits;
    private readonly long[] syndromeBits, rescueBits;
    private readonly bool[] confirmed;
    private int comparisons;

    public Leakage(int[] frameBits, double epsilonEc)
    {
        this.frameBits = frameBits;
        syndromeBits = new long[frameBits.Length];
        rescueBits = new long[frameBits.Length];
        confirmed = new bool[frameBits.Length];
        TagBits = Enumerable.Range(ShortestTagBits, LongestTagBits - ShortestTagBits + 1)
            .First(bits => frameBits.Length * FrameHash.CollisionBound(frameBits.Max(), bits) <= epsilonEc);
    }

    /// <summary>Long enough that comparing every frame stays within εEC.</summary>
    public int TagBits { get; }

    public double EpsilonEc => comparisons * FrameHash.CollisionBound(frameBits.Max(), TagBits);

    public int FailedFrames => confirmed.Count(passed => !passed);

    public long SyndromeBits => Sum(passed: true, frame => syndromeBits[frame]);

    public long RescueBits => Sum(passed: true, frame => rescueBits[frame]);

    /// <summary>A frame that is not confirmed counts in full, and never for less than was sent about it.</summary>
    public long FailedFrameBits => Sum(passed: false, frame => Math.Max(frameBits[frame], syndromeBits[frame] + rescueBits[frame]));

    public long HashBits => (long)comparisons * TagBits;

    public long FeedbackBits { get; private set; }

    public long TotalBits => SyndromeBits + RescueBits + FailedFrameBits + HashBits + FeedbackBits;

    public bool IsConfirmed(int frame) => confirmed[frame];

    public void CountSyndrome(int frame, BitString bits) => syndromeBits[frame] += bits.Length;

    public void CountRescue(int frame, BitString? bits) => rescueBits[frame] += bits?.Length ?? 0;

    /// <summary>
    /// The code is 0, 10 and 11 after the frame's number. The number counts too, because the order in which
    /// frames finish depends on their errors.
    /// </summary>
    public static int AnswerBits(int frames, FrameAnswer answer) =>
        BitOperations.Log2(BitOperations.RoundUpToPowerOf2((uint)frames)) + (answer == FrameAnswer.More ? 1 : 2);

    public void CountAnswer(FrameAnswer answer) => FeedbackBits += AnswerBits(frameBits.Length, answer);

    /// <summary>Bob's tag and Alice's one-bit verdict.</summary>
    public void CountComparison(int frame, bool equal)
    {
        comparisons++;
        FeedbackBits++;
        confirmed[frame] = equal;
    }

    private long Sum(bool passed, Func<int, long> bits) => Enumerable.Range(0, frameBits.Length).Where(frame => confirmed[frame] == passed).Sum(bits);
}
