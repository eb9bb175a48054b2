namespace Qkd.Drivers.Randomness;

/// <summary>
/// The continuous health tests of NIST SP 800-90B, section 4.4, for bytes of full entropy, and one for a source that repeats its buffer.
/// </summary>
internal sealed class HealthTests
{
    /// <summary>Far below the standard's usual 2^-20 to 2^-40, since a link draws 2^40 bytes a day.</summary>
    public const int FalseAlarmBits = 56;

    public const int RepetitionCutoff = 1 + FalseAlarmBits / 8;

    public const int Window = 512;

    /// <summary>One more than the count of a given byte that a window exceeds with the false-alarm probability at most.</summary>
    public const int ProportionCutoff = 24;

    private const int MarkBytes = 16;

    private byte[]? lastMark;
    private int last = -1, run;

    /// <summary>What is wrong with the source's next bytes, a whole number of windows, or null.</summary>
    public string? FindFault(ReadOnlySpan<byte> batch)
    {
        if (LongestRun(batch) >= RepetitionCutoff)
        {
            return $"failed the repetition count test: it gave the same byte {RepetitionCutoff} times in a row";
        }

        for (int start = 0; start < batch.Length; start += Window)
        {
            if (batch.Slice(start, Window).Count(batch[start]) is >= ProportionCutoff and int count)
            {
                return $"failed the adaptive proportion test: {count} of {Window} bytes were the same";
            }
        }

        bool repeats = batch[1..].IndexOf(batch[..MarkBytes]) >= 0 || (lastMark is not null && batch.IndexOf(lastMark) >= 0);
        lastMark = batch[..MarkBytes].ToArray();
        return repeats ? "repeats its earlier output" : null;
    }

    private int LongestRun(ReadOnlySpan<byte> batch)
    {
        (int previous, int length, int longest) = (last, run, 0);
        foreach (byte value in batch)
        {
            length = value == previous ? length + 1 : 1;
            longest = Math.Max(longest, length);
            previous = value;
        }

        (last, run) = (previous, Math.Min(length, RepetitionCutoff));
        return longest;
    }
}
