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

/// <summary>A file as the user named it, with what they said where it does not describe itself.</summary>
/// <param name="Columns">Names or numbers of the columns to read, separated by commas.</param>
/// <param name="RawType">The type of a file without a header.</param>
internal sealed record RecordingFile(string Path, RecordingRole Role, string? Columns = null, RawType? RawType = null, DecimalMark? Decimal = null)
{
    public string Option => Role switch
    {
        RecordingRole.Alice => "--alice",
        RecordingRole.Bob => "--bob",
        RecordingRole.ShotNoise => "--shot-noise",
        _ => "--electronic-noise",
    };

    /// <summary>Noise is recorded by Bob's digitiser, so it shares his type.</summary>
    public string TypeOption => Role == RecordingRole.Alice ? "--alice-type" : "--bob-type";

    public InputException Refusal(string cause, Exception? error = null) => new($"{Option} {Path}: {cause}", error);

    /// <summary>Runs a reader of this file, and puts the file's name before whatever it finds wrong.</summary>
    public T Reading<T>(Func<T> read)
    {
        try
        {
            return read();
        }
        catch (EndOfStreamException error)
        {
            throw Refusal("the file is truncated: it ends before the data that it announces", error);
        }
        catch (Exception error) when (error is InvalidDataException or IOException or UnauthorizedAccessException)
        {
            throw Refusal(error.Message, error);
        }
    }
}
