using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using Qkd.Drivers.Recordings.Choice;
using Qkd.Drivers.Recordings.Formats;

namespace Qkd.Drivers.Recordings;

/// <summary>The chosen columns of one open file, or of two files that hold a channel each.</summary>
internal sealed class RecordingPart : IDisposable
{
    /// <summary>Squares of larger values would overflow.</summary>
    private const float Largest = 1e18f;

    private readonly List<Contents> opened = [];
    private readonly List<(RecordingFile File, Column Column)> chosen = [];

    /// <param name="amongOthers">Whether a file may hold a single channel, since another may hold the second.</param>
    public RecordingPart(RecordingFile whole, string[] paths, bool amongOthers)
    {
        try
        {
            foreach (RecordingFile file in paths.Select(path => whole.At(path) with { OneChannel = whole.OneChannel || paths.Length > 1 }))
            {
                opened.Add(file.Reading(file.Derived ?? (() => FileFormats.Open(file))));
                IEnumerable<Column> columns = file.Derived is null
                    ? file.Reading(() => ColumnChoice.For(file, opened[^1], amongOthers))
                    : opened[^1].Variables.SelectMany(variable => variable.Columns);
                chosen.AddRange(columns.Select(column => (file, column)));
            }

            if (paths is [string first, string second] && whole is { Role: not RecordingRole.Alice, Trace: false, Columns: null })
            {
                (whole.At(first) with { MorePaths = [second] }).Reading(() => ColumnChoice.CheckQuadratures(whole, chosen[0].Column, chosen[1].Column));
            }
        }
        catch
        {
            Dispose();
            throw;
        }
    }

    public string Format => opened[0].Format;

    public bool? NumberedHeader => opened[0].NumberedHeader;

    public bool Simulated => opened.Any(contents => contents.Simulated);

    /// <summary>With their files, if those differ.</summary>
    public string[] ColumnNames => [.. chosen.Select(each => opened.Count > 1 ? $"{each.File.Path}: {each.Column.Name}" : each.Column.Name)];

    public IEnumerable<(string Path, string Column)> Sources => chosen.Select(each => (Path.GetFullPath(each.File.Path), each.Column.Name));

    public int Width => chosen.Count;

    public IReadOnlyList<long> FrameLengths() => chosen[0].File.Reading(chosen[0].Column.FrameLengths);

    /// <summary>Returns the rounds read: fewer than there is room for only at the end.</summary>
    public int Read(long firstRound, Memory<float> re, Memory<float> im)
    {
        int count = ReadFinite(0, firstRound, re);
        return Width == 1 || ReadFinite(1, firstRound, im) == count
            ? count
            : throw chosen[0].File.Refusal($"'{ColumnNames[0]}' and '{ColumnNames[1]}' differ in length");
    }

    public InputException Refusal(long round, string cause) =>
        chosen[0].File.Refusal($"{chosen[0].File.Reading(() => chosen[0].Column.Locate(round))} {cause}");

    public void Dispose() => opened.ForEach(contents => contents.Dispose());

    /// <summary>How many values at the start are within bounds, to a whole vector.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static int SurelyFinite(ReadOnlySpan<float> values)
    {
        ReadOnlySpan<Vector<float>> vectors = MemoryMarshal.Cast<float, Vector<float>>(values);
        int good = 0;
        while (good < vectors.Length && Vector.LessThanAll(Vector.Abs(vectors[good]), new Vector<float>(Largest)))
        {
            good++;
        }

        return good * Vector<float>.Count;
    }

    private int ReadFinite(int index, long firstRound, Memory<float> block) => chosen[index].File.Reading(() =>
    {
        Column column = chosen[index].Column;
        Span<float> values = block.Span[..column.Read(firstRound, block.Span)];
        for (int i = SurelyFinite(values); i < values.Length; i++)
        {
            if (!(Math.Abs(values[i]) < Largest))
            {
                string bound = float.IsFinite(values[i]) ? $" below {Largest}" : "";
                throw new InvalidDataException($"{column.Locate(firstRound + i)} is {values[i]}, but every value must be a finite number{bound}");
            }
        }

        return values.Length;
    });
}
