using Qkd.Drivers.Recordings.Formats;

namespace Qkd.Drivers.Recordings;

/// <summary>What a file is read for. Each name is also the option that gives the file.</summary>
internal enum RecordingRole
{
    Alice,
    Bob,
    ShotNoise,
    ElectronicNoise,
}

internal enum DecimalMark
{
    Point,
    Comma,
}

/// <summary>What a frame is in a matrix.</summary>
internal enum FrameLayout
{
    Rows,
    Columns,
}

/// <summary>A recording as the user named it, with what they said where it does not describe itself.</summary>
/// <param name="Path">A file, a folder or a pattern.</param>
/// <param name="Columns">Names or numbers of the columns to read, separated by commas.</param>
/// <param name="RawType">The type of a file without a header.</param>
internal sealed record RecordingFile(string Path, RecordingRole Role, string? Columns = null, RawType? RawType = null, DecimalMark? Decimal = null)
{
    public string[] MorePaths { get; init; } = [];

    public FrameLayout? Frames { get; init; }

    /// <summary>Takes one real column where outcomes would need two: a digitiser's trace of one channel.</summary>
    public bool OneChannel { get; init; }

    /// <summary>A digitiser's trace may begin in the dark or have few levels, so its first values say nothing about its columns.</summary>
    public bool Trace { get; init; }

    /// <summary>Makes the rounds, as one or two columns in their order, in place of reading them from the paths.</summary>
    public Func<Contents>? Derived { get; init; }

    public string Option => Role switch
    {
        RecordingRole.Alice => "--alice",
        RecordingRole.Bob => "--bob",
        RecordingRole.ShotNoise => "--shot-noise",
        _ => "--electronic-noise",
    };

    /// <summary>Noise is recorded by Bob's digitiser, so it shares his type.</summary>
    public string TypeOption => Role == RecordingRole.Alice ? "--alice-type" : "--bob-type";

    /// <summary>The paths, short enough for a message.</summary>
    public string Shown => MorePaths switch
    {
        [] => Path,
        [string second] => $"{Path} and {second}",
        _ => $"{Path} and {MorePaths.Length} more",
    };

    /// <summary>One of its files.</summary>
    public RecordingFile At(string path) => this with { Path = path, MorePaths = [] };

    public InputException Refusal(string cause, Exception? error = null) => new($"{Option} {Shown}: {cause}", error);

    /// <summary>Runs a reader of this file, and puts the file's name before whatever it finds wrong.</summary>
    public T Reading<T>(Func<T> read)
    {
        try
        {
            return read();
        }
        catch (Exception error) when (error is not (InputException or OperationCanceledException))
        {
            throw Refusal(CauseOf(error), error);
        }
    }

    /// <inheritdoc cref="Reading{T}"/>
    public void Reading(Action read) => Reading(() =>
    {
        read();
        return true;
    });

    // Libraries report damage with exceptions of any type, in words that are meant for programmers.
    private static string CauseOf(Exception error) => error switch
    {
        InvalidDataException when error.Source?.StartsWith("Qkd.", StringComparison.Ordinal) == true => error.Message,
        EndOfStreamException => "the file is truncated: it ends before the data that it announces",
        FileNotFoundException or DirectoryNotFoundException => "there is no such file",
        UnauthorizedAccessException => "you have no permission to read it",
        OutOfMemoryException => "reading it needs more memory than there is: save it in smaller pieces",
        IOException when error.Source == typeof(File).Assembly.GetName().Name => "the system cannot read it: is it still being written, or its drive gone?",
        _ => "the file is damaged or truncated: its contents do not follow its format",
    };
}
