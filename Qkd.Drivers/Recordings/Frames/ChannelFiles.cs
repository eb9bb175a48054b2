using System.Text.RegularExpressions;
using Qkd.Drivers.Recordings.Choice;

namespace Qkd.Drivers.Recordings.Frames;

/// <summary>Pairs files that hold one channel each, as oscilloscopes save them, into a real and an imaginary part.</summary>
internal static partial class ChannelFiles
{
    /// <summary>The name without what marks its channel.</summary>
    public static string Unmarked(string path) => Mark().Replace(path, "*", 1);

    /// <summary>The two files of each frame; null unless the names mark the same two channels throughout.</summary>
    public static string[][]? Pairs(RecordingFile file, string[] paths)
    {
        // The mark may stand in a folder's name, but not in one that all files share.
        int shared = paths.Min(path => path.AsSpan().CommonPrefixLength(paths[0]));
        int start = paths[0].AsSpan(0, shared).LastIndexOfAny('/', Path.DirectorySeparatorChar) + 1;
        string MarkOf(string path) => Mark().Match(path[start..]).Value;
        string[] marks = [.. paths.Select(MarkOf).Distinct()];
        if (marks.Length != 2 || marks.Contains(""))
        {
            return null;
        }

        marks = ColumnNames.FindQuadratures(marks) is var (re, im) ? [marks[re], marks[im]] : marks;
        if (paths.Length == 2)
        {
            return [[.. paths.OrderBy(path => Array.IndexOf(marks, MarkOf(path)))]];
        }

        return [.. paths.GroupBy(path => Unmarked(path[start..])).OrderBy(frame => frame.Key, NaturalOrder.Comparer).Select(frame => frame.Count() == 2
            ? frame.OrderBy(path => Array.IndexOf(marks, MarkOf(path))).ToArray()
            : throw file.Refusal($"{frame.First()} has no partner of the other channel: {marks[0]} and {marks[1]} must both be there for each frame"))];
    }

    [GeneratedRegex(@"(?<![a-z])((c|ch|chan|channel)[_ -]?[0-9]{1,2}(?![0-9])|(re|im|real|imag|i|q|x|p|y)(?![a-z]))",
        RegexOptions.IgnoreCase | RegexOptions.RightToLeft)]
    private static partial Regex Mark();
}
