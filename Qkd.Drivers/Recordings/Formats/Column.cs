namespace Qkd.Drivers.Recordings.Formats;

/// <summary>One real number a round, wherever and however a file keeps it. It opens the file whenever it is read while closed.</summary>
/// <param name="name">Slashes lead from an array to its parts, as in bob/re.</param>
internal abstract class Column(string name) : IDisposable
{
    public const int MaxPerTable = 64;

    public string Name => name;

    /// <summary>The column's place in a text table, from 1.</summary>
    public int? Number { get; init; }

    /// <summary>Null where only reading tells.</summary>
    public abstract long? Rounds { get; }

    public static string Join(string whole, string part) => whole.Length == 0 || part.Length == 0 ? whole + part : $"{whole}/{part}";

    /// <summary>Reads from a round on, and returns fewer values than asked for only at the end. Reading forwards is cheap.</summary>
    public abstract int Read(long firstRound, Span<float> values);

    /// <summary>The rounds in each frame. This may read the whole file.</summary>
    public abstract IReadOnlyList<long> FrameLengths();

    /// <summary>Where a user would look for this round.</summary>
    public abstract string Locate(long round);

    public abstract void Dispose();
}
