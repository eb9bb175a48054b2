using Qkd.Drivers.Recordings.Frames;

namespace Qkd.Drivers.Recordings;

/// <summary>A stretch of a recording that was taken in one go. Phase and timing may jump between two of them.</summary>
/// <param name="Name">Its file, or its place in one.</param>
/// <param name="FirstRound">In the whole recording, before any offset.</param>
internal sealed record RecordingFrame(string Name, long FirstRound, long Rounds);

/// <summary>One lost frame would pair all later rounds with the wrong ones, so both parties' frames are compared first.</summary>
internal static class FramePairing
{
    /// <summary>Larger numbers in names are times of day, on which two computers need not agree.</summary>
    private const long LargestCounter = 99_999;

    /// <summary>Checks that two recordings pair up, and returns Alice's as Bob's shows that it must be read.</summary>
    /// <param name="offsetStated">Whether the user has said how they line up, so that their lengths may differ.</param>
    public static RecordingFile Paired(RecordingFile aliceFile, RecordingFile bobFile, bool offsetStated)
    {
        using Recording alice = new(aliceFile), bob = new(bobFile);

        // pandas heads a single column with 0, which is a symbol too. Only the other party's rounds can tell.
        if (alice.NumberedHeader is null && aliceFile.Columns is null && alice.Rounds == bob.Rounds + alice.Parts.Count)
        {
            string names = alice.IsComplex ? "0,1" : "0";
            if (bob.NumberedHeader == true)
            {
                return Paired(aliceFile with { Columns = names }, bobFile, offsetStated);
            }

            InputException.ThrowUnless(offsetStated,
                $"the recordings have unequal lengths: Alice's holds {alice.Rounds} rounds and Bob's {bob.Rounds}. If her first line, {names}, "
                + $"is a header as pandas writes it, give --alice-columns {names}. Otherwise qkd inspect finds the --offset that pairs them");
        }

        Check(alice, bob);
        return aliceFile;
    }

    /// <summary>A recording in one piece pairs with any frames.</summary>
    /// <param name="sameLengths">False where Bob's frames are traces, and so hold samples.</param>
    public static void Check(Recording alice, Recording bob, bool sameLengths = true)
    {
        if (alice.Frames.Count == 1 || bob.Frames.Count == 1)
        {
            return;
        }

        (IReadOnlyList<RecordingFrame> hers, IReadOnlyList<RecordingFrame> his) = (alice.Frames, bob.Frames);
        string counts = $"the frames do not pair up: Alice has {hers.Count} and Bob {his.Count}";
        if (Counters(alice) is { } herNumbers && Counters(bob) is { } hisNumbers && herNumbers.Intersect(hisNumbers).Any()
            && !(hers.Count == his.Count && IsComplete(herNumbers) && IsComplete(hisNumbers)))
        {
            string[] single = [.. Lacking(hers, herNumbers, hisNumbers, "Alice"), .. Lacking(his, hisNumbers, herNumbers, "Bob")];
            InputException.ThrowUnless(single.Length == 0,
                $"{counts}, and there is no partner for {string.Join(", ", single.Take(4))}{(single.Length > 4 ? " and more" : "")}");
        }

        if (sameLengths && hers.Zip(his).FirstOrDefault(pair => pair.First.Rounds != pair.Second.Rounds) is ({ } sent, { } received))
        {
            throw new InputException(
                $"the frames do not pair up: Alice's {sent.Name} holds {sent.Rounds} rounds, and Bob's {received.Name} {received.Rounds}");
        }

        if (hers.Count != his.Count)
        {
            string spare = hers.Count > his.Count ? $"Alice's {hers[his.Count].Name}" : $"Bob's {his[hers.Count].Name}";
            throw new InputException($"{counts}, so {spare} is left without a partner");
        }
    }

    private static long[]? Counters(Recording recording) =>
        recording.Parts.Count == recording.Frames.Count && NaturalOrder.Numbers([.. recording.Frames.Select(frame => frame.Name)]) is { } numbers
            && numbers.Max() <= LargestCounter ? numbers : null;

    // One party may count from 0 and the other from 1.
    private static bool IsComplete(long[] numbers) => numbers[0] <= 1 && numbers[^1] - numbers[0] == numbers.Length - 1;

    private static IEnumerable<string> Lacking(IReadOnlyList<RecordingFrame> frames, long[] numbers, long[] others, string party)
    {
        HashSet<long> partners = [.. others];
        return frames.Where((_, index) => !partners.Contains(numbers[index])).Select(frame => $"{party}'s {frame.Name}");
    }
}
