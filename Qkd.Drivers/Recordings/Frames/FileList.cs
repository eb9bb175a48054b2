using System.Text.RegularExpressions;
using Qkd.Drivers.Recordings.Choice;
using Qkd.Drivers.Recordings.Formats;

namespace Qkd.Drivers.Recordings.Frames;

/// <summary>Turns the files, folders and patterns that a user named into files.</summary>
internal static class FileList
{
    private static readonly string[] Companions =
        [".json", ".md", ".log", ".png", ".jpg", ".svg", ".pdf", ".py", ".m", ".ipynb", ".ini", ".toml", ".yaml", ".yml", ".conf", ".db", ".tdms_index"];

    /// <summary>Files that were named one by one keep their order.</summary>
    public static string[] Of(RecordingFile file)
    {
        string[] paths = [.. file.MorePaths.Prepend(file.Path).SelectMany(path => file.At(path).Reading(() => Expand(path, file.Role)))];

        // A pattern finds both files of a SigMF recording.
        HashSet<string> all = [.. paths];
        paths = [.. paths.Where(path => !(path.EndsWith(SigMf.Data, StringComparison.Ordinal) && all.Contains(Path.ChangeExtension(path, SigMf.Meta))))];
        return paths.GroupBy(Path.GetFullPath).FirstOrDefault(same => same.Count() > 1) is { } twice
            ? throw file.Refusal($"{twice.First()} is named twice, but each round serves once")
            : paths;
    }

    private static string[] Expand(string path, RecordingRole role)
    {
        if (File.Exists(path) || SigMf.Claims(path) && !IsPattern(path))
        {
            return [path];
        }

        string[] found = Directory.Exists(path) ? InFolder(path, role)
            : IsPattern(path) ? [.. Matching(path).Where(File.Exists)]
            : throw new InvalidDataException("there is no such file");
        return found.Length is 0 or > Contents.MaxFrames
            ? throw new InvalidDataException(found.Length == 0 ? "no file matches it" : $"it names more than {Contents.MaxFrames} files")
            : [.. found.Order(NaturalOrder.Comparer)];
    }

    // A stray recording among the frames would shift the rounds or bring in noise, so a folder must hold one series.
    private static string[] InFolder(string folder, RecordingRole role)
    {
        string[] names = [.. Directory.EnumerateFiles(folder).Select(path => Path.GetFileName(path)).Where(name => !IsHidden(name))];
        names = [.. names.Where(name => !Companions.Contains(Path.GetExtension(name).ToLowerInvariant()))];
        bool IsNote(string name) => Path.GetExtension(name).ToLowerInvariant() is "" or ".txt" && !name.Any(char.IsAsciiDigit)
            && names.Any(other => Path.GetExtension(other) != Path.GetExtension(name) || other.Any(char.IsAsciiDigit));
        string[] data = [.. names.Where(name => !IsNote(name))];
        string[] own = [.. data.Where(name => ColumnNames.OwnerOf(name) == role)], nobodys = [.. data.Where(name => ColumnNames.OwnerOf(name) is null)];
        data = own.Length > 0 ? own : nobodys.Length > 0 ? nobodys : data;

        string SeriesOf(string name) => NaturalOrder.Masked(ChannelFiles.Unmarked(name.Replace(SigMf.Data, SigMf.Meta)));
        string[] series = [.. data.Order(NaturalOrder.Comparer).DistinctBy(SeriesOf).Select(name => $"'{Path.Combine(folder, NaturalOrder.Masked(name))}'")];
        return series.Length == 1 ? [.. data.Select(name => Path.Combine(folder, name))] : throw new InvalidDataException(series.Length == 0
            ? "it is a folder without recordings. Frames in folders of their own need a pattern, such as 'run/*/bob.npy'"
            : $"it is a folder with several series of files: give the pattern of one, such as {string.Join(" or ", series.Take(4))}");
    }

    private static IEnumerable<string> Matching(string pattern)
    {
        if (!IsPattern(pattern) || Path.Exists(pattern))
        {
            return [pattern];
        }

        string name = Path.GetFileName(pattern);
        var matches = new Regex($"^{AsRegex(name)}$", RegexOptions.NonBacktracking | (OperatingSystem.IsWindows() ? RegexOptions.IgnoreCase : 0));
        return Matching(Path.GetDirectoryName(pattern) ?? "").Where(folder => folder == "" || Directory.Exists(folder)).SelectMany(folder =>
            Directory.EnumerateFileSystemEntries(folder == "" ? "." : folder).Select(path => Path.GetFileName(path))
                .Where(entry => matches.IsMatch(entry) && (name.StartsWith('.') || !IsHidden(entry)))
                .Select(entry => Path.Combine(folder, entry)));
    }

    private static string AsRegex(string pattern) => Regex.Replace(pattern, @"\[!?(?:\w-\w|\w)+\]|.", token => token.Value switch
    {
        "*" => ".*",
        "?" => ".",
        { Length: > 1 } set when !Regex.Matches(set, @"\w-\w").Any(range => range.Value[0] > range.Value[2]) => set.Replace('!', '^'),
        var letters => Regex.Escape(letters),
    });

    private static bool IsPattern(string path) => path.AsSpan().ContainsAny('*', '?', '[');

    // Systems and office programs leave such files beside others.
    private static bool IsHidden(string name) => name is ['.', ..] or ['~', '$', ..] or [.., '~'];
}
