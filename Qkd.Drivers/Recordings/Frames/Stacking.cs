using System.Text.RegularExpressions;
using Qkd.Drivers.Recordings.Choice;
using Qkd.Drivers.Recordings.Formats;

namespace Qkd.Drivers.Recordings.Frames;

/// <summary>Finds the frames within one file: the lines of a matrix, or variables that differ only in a number.</summary>
internal static partial class Stacking
{
    /// <summary>The file's columns, with frames joined.</summary>
    public static Column[] Columns(RecordingFile file, Contents contents)
    {
        Variable[] variables = [.. contents.Variables.Select(variable =>
            variable.AsFrames is { } join && (variable.Lines is [] || AreFrames(file, variable.Name, variable.Lines, twoWillDo: false))
                ? new Variable(variable.Name, [join(file.Frames)])
                : variable)];
        return [.. variables.GroupBy(variable => Ordinal().Replace(variable.Name, "#", 1)).SelectMany(series => Joined(file, contents, [.. series]))];
    }

    private static IEnumerable<Column> Joined(RecordingFile file, Contents contents, Variable[] series)
    {
        series = [.. series.OrderBy(variable => variable.Name, NaturalOrder.Comparer)];
        Column[][] lines = [.. series.Select(variable => variable.Columns.ToArray())];
        string first = series[0].Name, name = Ordinal().Replace(first, "", 1).Replace("//", "/").Trim('/', '_', '-', ' ');
        name = name.Length > 0 ? name : "frames";
        IEnumerable<string> Parts(Variable variable) => variable.Columns.Select(column => column.Name[variable.Name.Length..]);
        bool own = file.Role is RecordingRole.Alice or RecordingRole.Bob && ColumnNames.OwnerOf(name) == file.Role;
        return series.Length > 1 && series.All(variable => Parts(variable).SequenceEqual(Parts(series[0]))) && AreFrames(file, name, lines, twoWillDo: own)
            ? contents.Own(JoinedColumn.Of(lines, column => name + column.Name[first.Length..]))
            : lines.SelectMany(line => line);
    }

    // Two lines may well be signal and noise, or two polarisations. Real lines are channels, unless they cannot be.
    private static bool AreFrames(RecordingFile file, string name, Column[][] lines, bool twoWillDo)
    {
        bool announced = file.Frames is not null || ColumnNames.SaysFrames(name) || (file.Trace && file.OneChannel);
        if (lines.Length < (announced || twoWillDo ? 2 : 3))
        {
            return false;
        }

        Sample[][] samples = [.. lines.Take(3).Append(lines[^1]).Select(line => line.Select(Sample.Of).ToArray())];
        bool whole = lines[0].Length > 1 || file.OneChannel || ColumnNames.IsQuadrature(name) || samples.All(line => line[0].IsSymbols);
        return whole && samples.All(line => line.Any(part => part.Look != Look.Counter))
            && (announced || file.Trace || samples.All(line => line.Zip(samples[0]).All(pair => pair.First.IsLike(pair.Second))));
    }

    // The last index of a cell or a group, or the number after a word that counts frames.
    [GeneratedRegex(@"(?<=(^|/)|(frame|segment|block|arr)[_ -]?)\d+(?=/|$|(?<=frame[_ -]?\d+)_)", RegexOptions.IgnoreCase | RegexOptions.RightToLeft)]
    private static partial Regex Ordinal();
}
