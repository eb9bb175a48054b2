using System.Text.RegularExpressions;
using Qkd.Drivers.Recordings.Choice;

namespace Qkd.Drivers.Recordings.Frames;

/// <summary>Pairs files that hold one channel each, as oscilloscopes save them, into a real and an imaginary part.</summary>
internal static partial class ChannelFiles
{
    /// <summary>An oscilloscope has no more, so a longer series such as c1 to c50 counts something else.</summary>
    public const int MostChannels = 4;

    /// <summary>The name without what marks its channel.</summary>
    public static string Unmarked(string path) => Mark().Replace(path, "*", 1);

    /// <summary>The channels that the names mark; none unless each name marks one.</summary>
    public static string[] Marks(string[] paths)
    {
        int start = SharedFolder(paths);
        string[] marks = [.. paths.Select(path => Mark().Match(path[start..]).Value).Distinct()];
        return marks.Contains("") ? [] : marks;
    }

    /// <summary>The two files of each frame; null unless the names mark the same two channels throughout.</summary>
    public static string[][]? Pairs(RecordingFile file, string[] paths)
    {
        (string[] marks, int start) = (Marks(paths), SharedFolder(paths));
        string MarkOf(string path) => Mark().Match(path[start..]).Value;
        if (marks.Length != 2)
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

    // A mark may stand in a folder's name, but not in one that all files share.
    private static int SharedFolder(string[] paths) =>
        paths[0].AsSpan(0, paths.Min(path => path.AsSpan().CommonPrefixLength(paths[0]))).LastIndexOfAny('/', Path.DirectorySeparatorChar) + 1;

    [GeneratedRegex(@"(?<![a-z])((c|ch|chan|channel)[_ -]?[0-9]{1,2}(?![0-9])|(re|im|real|imag|i|q|x|p|y)(?![a-z]))",
        RegexOptions.IgnoreCase | RegexOptions.RightToLeft)]
    private static partial Regex Mark();
}
