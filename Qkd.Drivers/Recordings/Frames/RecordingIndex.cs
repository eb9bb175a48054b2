using Qkd.Drivers.Recordings.Formats;

namespace Qkd.Drivers.Recordings.Frames;

/// <summary>Which files make up a recording, and which rounds each of them holds. It keeps no file open, and threads may share it.</summary>
internal sealed class RecordingIndex
{
    private readonly RecordingFile file;
    private readonly bool several;
    private readonly Lazy<RecordingFrame[]> frames;

    /// <summary>Null for a single part, which is counted only on demand.</summary>
    private readonly long[]? starts;

    public RecordingIndex(RecordingFile file)
    {
        this.file = file;
        string[] paths = file.Derived is null ? FileList.Of(file) : [file.Path];
        several = paths.Length > 1;
        Parts = several ? Arrange(paths) : [paths];
        using RecordingPart first = Open(0);
        (Format, ColumnNames, NumberedHeader) = (first.Format, first.ColumnNames, first.NumberedHeader);
        List<IReadOnlyList<long>> lengths = [];
        for (int index = 0; index < Parts.Length; index++)
        {
            using RecordingPart? later = index == 0 ? null : Open(index);
            RecordingPart part = later ?? first;
            if (part.Width != first.Width)
            {
                throw file.At(Parts[index][0]).Refusal($"it gives the columns {string.Join(", ", part.ColumnNames)}, unlike {Parts[0][0]}");
            }

            NumberedHeader = part.NumberedHeader == NumberedHeader ? NumberedHeader : false;
            Simulated |= part.Simulated;
            Sources.UnionWith(part.Sources);
            lengths.Add(Parts.Length > 1 ? part.FrameLengths() : []);
        }

        starts = Parts.Length > 1 ? FrameStarts.Of(lengths.Select(each => each.Sum())) : null;
        frames = new(() => Named(Parts.Length > 1 ? lengths : [CountSingle()]));
    }

    public string[][] Parts { get; }

    public string Format { get; }

    public string[] ColumnNames { get; }

    public bool? NumberedHeader { get; }

    public bool Simulated { get; }

    public HashSet<(string Path, string Column)> Sources { get; } = [];

    public RecordingFrame[] Frames => frames.Value;

    public RecordingPart Open(int part) => new(file, Parts[part], several);

    /// <summary>A round's part, its place there and, if known, how many rounds the part holds from it on.</summary>
    public (int Part, long Round, long? Left) Find(long round)
    {
        int part = starts is null ? 0 : FrameStarts.IndexOf(starts, round);
        return (part, round - (starts?[part] ?? 0), starts?[part + 1] - round);
    }

    // Frames must not pass for channels, nor channels for frames, so the names or the user must say which they are.
    private string[][] Arrange(string[] paths)
    {
        using var first = new RecordingPart(file, [paths[0]], amongOthers: true);
        bool rawReals = file.RawType is { Complex: false } && first.Format.StartsWith(FileFormats.Raw, StringComparison.Ordinal);
        if (!file.OneChannel && (first.Width == 1 || rawReals) && ChannelFiles.Pairs(file, paths) is { } pairs)
        {
            return pairs;
        }

        if (ChannelFiles.Marks(paths) is { Length: > 1 and <= ChannelFiles.MostChannels } marks)
        {
            throw file.Refusal($"the files' names mark the channels {string.Join(", ", marks)}: "
                + "give the frames of one channel, or two channels with one real column each");
        }

        if (first.Width == 2 || file.OneChannel || file.Role == RecordingRole.Alice)
        {
            return [.. paths.Order(NaturalOrder.Comparer).Select(path => new[] { path })];
        }

        bool named = paths.Length == 2 && file.MorePaths.Length == 1 && NaturalOrder.Masked(paths[0]) != NaturalOrder.Masked(paths[1]);
        return named ? [paths] : throw file.Refusal($"{paths[0]} holds one real column, but outcomes need two. "
            + "With one file a channel, the names must tell two channels apart, as C1 and C2 or I and Q do");
    }

    private IReadOnlyList<long> CountSingle()
    {
        using RecordingPart part = Open(0);
        return part.FrameLengths();
    }

    private RecordingFrame[] Named(List<IReadOnlyList<long>> lengths)
    {
        List<RecordingFrame> named = [];
        long first = 0;
        foreach ((string[] paths, IReadOnlyList<long> within) in Parts.Zip(lengths))
        {
            foreach ((int index, long rounds) in within.Index())
            {
                named.Add(new RecordingFrame(within.Count == 1 ? paths[0] : $"frame {index + 1} of {paths[0]}", first, rounds));
                first += rounds;
            }
        }

        return [.. named];
    }
}
