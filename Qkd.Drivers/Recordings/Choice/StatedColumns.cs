using Qkd.Drivers.Recordings.Formats;

namespace Qkd.Drivers.Recordings.Choice;

/// <summary>Finds the columns that the user named. A list of numbers is read in one way: as names or as places.</summary>
internal static class StatedColumns
{
    /// <summary>These prefixes settle it where a number could be either.</summary>
    public const string Place = "column:", Named = "name:";

    /// <param name="views">The file's columns with frames joined, and as they stand.</param>
    /// <param name="listed">What the file holds, for a refusal.</param>
    public static Column[] Find(RecordingFile file, Column[][] views, string listed)
    {
        string[] tokens = file.Columns!.Split(',', StringSplitOptions.TrimEntries);
        if (tokens.All(token => token.Length > 0 && token.All(char.IsAsciiDigit)))
        {
            Column[]? byName = All(tokens, Named, views), byPlace = All(tokens, Place, views);
            if (byName is not null && byPlace is not null && !byName.SequenceEqual(byPlace)
                && !byPlace.Any(column => Sample.Of(column).Look == Look.Counter))
            {
                string Spelled(string prefix) => string.Join(',', tokens.Select(token => prefix + token));
                throw new InvalidDataException(
                    $"{file.Option}-columns {file.Columns} may mean the header's names or places from 1: write {Spelled(Named)} or {Spelled(Place)}");
            }

            if ((byName ?? byPlace) is { } found)
            {
                return Distinct(found, file);
            }

            // Some may be names and others places, but a mixture is never meant.
            if (tokens.Any(token => Matching(Named + token, views) is not null || Matching(Place + token, views) is not null))
            {
                throw new InvalidDataException($"{file.Option}-columns names '{file.Columns}', but it holds {listed}");
            }
        }

        return Distinct([.. tokens.SelectMany(token =>
            Matching(token, views) ?? throw new InvalidDataException($"{file.Option}-columns names '{token}', but it holds {listed}"))], file);
    }

    /// <summary>Whether the user has named a column 0, which no place is.</summary>
    public static bool NamesNumberedHeader(RecordingFile file) =>
        file.Columns?.Split(',', StringSplitOptions.TrimEntries).Any(token => token == "0" || token.StartsWith(Named, StringComparison.Ordinal)) == true;

    private static Column[] Distinct(Column[] columns, RecordingFile file) => columns.Distinct().Count() == columns.Length
        ? columns
        : throw new InvalidDataException($"{file.Option}-columns {file.Columns} names one column twice");

    private static Column[]? All(string[] tokens, string prefix, Column[][] views)
    {
        Column[]?[] found = [.. tokens.Select(token => Matching(prefix + token, views))];
        return found.Contains(null) ? null : [.. found.SelectMany(columns => columns!)];
    }

    private static Column[]? Matching(string token, Column[][] views)
    {
        string? After(string prefix) => token.StartsWith(prefix, StringComparison.Ordinal) ? token[prefix.Length..] : null;
        string name = (After(Place) ?? After(Named) ?? token).TrimStart('/');
        bool ByName(Column column) => column.Name == name || column.Name.StartsWith($"{name}/", StringComparison.Ordinal);
        bool ByPlace(Column column) => name.Length > 0 && $"{column.Number}" == name;
        bool ByPart(Column column) => $"/{column.Name}/".Contains($"/{name}/", StringComparison.OrdinalIgnoreCase);

        Func<Column, bool>[] ways = After(Place) is not null ? [ByPlace] : After(Named) is not null ? [ByName] : [ByName, ByPlace, ByPart];
        Column[]? found = ways.SelectMany(way => views.Select(view => view.Where(way).ToArray())).FirstOrDefault(columns => columns.Length > 0);
        return found?.Length == 2 ? ColumnChoice.ByQuadrature(found) : found;
    }
}
