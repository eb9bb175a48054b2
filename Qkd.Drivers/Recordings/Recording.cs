using Qkd.Drivers.Recordings.Frames;

namespace Qkd.Drivers.Recordings;

/// <summary>One role's rounds, from one file or many, read in blocks. Whatever is wrong with them is an <see cref="InputException"/>.</summary>
internal sealed class Recording : IDisposable
{
    public const int BlockRounds = 1 << 14;

    private readonly RecordingIndex index;
    private readonly float[] re = new float[BlockRounds], im = new float[BlockRounds];
    private (int Index, RecordingPart Part)? open;
    private int count;

    public Recording(RecordingFile file) => (File, index) = (file, new RecordingIndex(file));

    private Recording(Recording other) => (File, index) = (other.File, other.index);

    public RecordingFile File { get; }

    public string Format => index.Format;

    public string[] ColumnNames => index.ColumnNames;

    public bool Simulated => index.Simulated;

    public bool IsComplex => ColumnNames.Length == 2;

    /// <inheritdoc cref="Formats.Contents.NumberedHeader"/>
    public bool? NumberedHeader => index.NumberedHeader;

    /// <summary>The files in their order: one at a time, or two that hold a channel each.</summary>
    public IReadOnlyList<string[]> Parts => index.Parts;

    /// <summary>At least one. Text is read through once to find them.</summary>
    public IReadOnlyList<RecordingFrame> Frames => index.Frames;

    public long Rounds => Frames[^1].FirstRound + Frames[^1].Rounds;

    /// <summary>What was chosen, for the user to check.</summary>
    public string Description
    {
        get
        {
            string files = Parts.Count > 1 ? $" from {Parts[0][0]} to {Parts[^1][0]}" : "";
            string held = ColumnNames is not [string first, string second] ? $"{(File.Role == RecordingRole.Alice ? "symbols" : "channel")} '{ColumnNames[0]}'"
                : File.Role == RecordingRole.Alice && SymbolRecording.HoldsBits(this) ? $"high bit '{first}', low bit '{second}'"
                : $"real part '{first}', imaginary part '{second}'";
            return $"{(Frames.Count > 1 ? $"{Frames.Count:N0} frames{files}, " : "")}{Format}, {held}";
        }
    }

    /// <summary>The description after the role, the path and the rounds.</summary>
    public string Summary => $"{File.Option} {File.Shown}: {Rounds:N0} rounds, {Description}";

    /// <summary>The block last read. The caller may change it in place.</summary>
    public Span<float> Re => re.AsSpan(0, count);

    public Span<float> Im => im.AsSpan(0, count);

    /// <summary>Opens a file and builds something on it; closes the file if that fails.</summary>
    public static T Open<T>(RecordingFile file, Func<Recording, T> build)
    {
        var recording = new Recording(file);
        try
        {
            return build(recording);
        }
        catch
        {
            recording.Dispose();
            throw;
        }
    }

    /// <summary>Another reader of the same rounds, for another thread.</summary>
    public Recording Reopen() => new(this);

    /// <summary>Reads at most one block, across frames, and returns its rounds: fewer only at the end.</summary>
    public int Read(long firstRound, long most = BlockRounds)
    {
        int wanted = (int)Math.Min(most, BlockRounds);
        for (count = 0; count < wanted;)
        {
            (int part, long round, long? left) = index.Find(firstRound + count);
            int read = PartAt(part).Read(round, re.AsMemory(count..wanted), im.AsMemory(count..wanted));
            if (left is long known && read != Math.Clamp(known, 0, wanted - count))
            {
                throw File.At(Parts[part][0]).Refusal("its length has changed while it was read");
            }

            count += read;
            if (part == Parts.Count - 1)
            {
                break;
            }
        }

        return count;
    }

    /// <summary>Reads every block in turn, yielding its first round.</summary>
    public IEnumerable<long> Blocks()
    {
        for (long first = 0; Read(first) > 0; first += BlockRounds)
        {
            yield return first;
        }
    }

    /// <summary>Whether the two have a column of any file in common.</summary>
    public bool IsSameAs(Recording other) => index.Sources.Overlaps(other.index.Sources);

    public InputException Refusal(long round, string cause)
    {
        (int part, long within, _) = index.Find(round);
        return PartAt(part).Refusal(within, cause);
    }

    public void Dispose()
    {
        open?.Part.Dispose();
        open = null;
    }

    private RecordingPart PartAt(int part)
    {
        if (open?.Index != part)
        {
            Dispose();
            open = (part, index.Open(part));
        }

        return open.Value.Part;
    }
}
