using Qkd.Drivers.Recordings.Formats;

namespace Qkd.Drivers.Recordings;

/// <summary>One role's columns in a file, read in blocks. Whatever is wrong with them is an <see cref="InputException"/>.</summary>
internal sealed class Recording : IDisposable
{
    public const int BlockRounds = 1 << 14;

    /// <summary>Squares of larger values would overflow.</summary>
    private const float Largest = 1e18f;

    private readonly Contents contents;
    private readonly Column[] columns;
    private readonly float[] re = new float[BlockRounds], im = new float[BlockRounds];
    private int count;

    public Recording(RecordingFile file)
    {
        File = file;
        Column[] chosen = [];
        contents = file.Reading(() => FileFormats.Open(file).Filled(found => chosen = ColumnChoice.For(file, found)));
        columns = chosen;
    }

    public RecordingFile File { get; }

    public string Format => contents.Format;

    public string[] ColumnNames => [.. columns.Select(column => column.Name)];

    public bool Simulated => contents.Simulated;

    public bool IsComplex => columns.Length == 2;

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

    /// <summary>Reads at most one block, and returns its rounds: fewer only at the end.</summary>
    public int Read(long firstRound, long most = BlockRounds) => File.Reading(() =>
    {
        int wanted = (int)Math.Min(most, BlockRounds);
        count = ReadFinite(columns[0], firstRound, re.AsSpan(0, wanted));
        return !IsComplex || ReadFinite(columns[1], firstRound, im.AsSpan(0, wanted)) == count
            ? count
            : throw new InvalidDataException($"'{columns[0].Name}' and '{columns[1].Name}' differ in length");
    });

    /// <summary>Reads every block in turn, yielding its first round.</summary>
    public IEnumerable<long> Blocks()
    {
        for (long first = 0; Read(first) > 0; first += BlockRounds)
        {
            yield return first;
        }
    }

    public bool IsSameAs(Recording other) => Path.GetFullPath(File.Path) == Path.GetFullPath(other.File.Path) && ColumnNames.Intersect(other.ColumnNames).Any();

    public InputException Refusal(long round, string cause) => File.Refusal($"{File.Reading(() => columns[0].Locate(round))} {cause}");

    public void Dispose() => contents.Dispose();

    private static int ReadFinite(Column column, long firstRound, Span<float> values)
    {
        int read = column.Read(firstRound, values);
        for (int i = 0; i < read; i++)
        {
            if (!(Math.Abs(values[i]) < Largest))
            {
                throw new InvalidDataException(
                    $"{column.Locate(firstRound + i)} is {values[i]}, but every value must be a finite number{(float.IsFinite(values[i]) ? $" below {Largest}" : "")}");
            }
        }

        return read;
    }
}
