using Qkd.Drivers.Recordings.Formats;

namespace Qkd.Drivers.Recordings;

/// <summary>Picks a role's columns from a file: one of symbols, or a real and an imaginary part. It asks rather than guesses.</summary>
internal static class ColumnChoice
{
    private const int SampleRounds = 256, ListedNames = 12;

    private enum Look
    {
        Counter,
        FewValues,
        ManyValues,
    }

    public static Column[] For(RecordingFile file, Contents contents)
    {
        bool alice = file.Role == RecordingRole.Alice;
        Column[] chosen = file.Columns is { } stated ? Named(stated, file, contents) : Inferred(file.Role, contents.Columns);
        if (chosen.Length == 2 || (alice && chosen.Length == 1))
        {
            return chosen;
        }

        string need = alice ? "one column of symbols, a complex column or two real ones" : "a complex column or two real ones";
        string problem = contents.Columns.Count == 0 ? "it holds no rounds"
            : contents.Columns.Count == 1 && !alice ? $"it holds one real column, but outcomes need {need}"
            : $"it holds {List(contents)}: name {need} with {file.Option}-columns";
        throw new InvalidDataException(string.Join("; ", contents.Unusable.Take(chosen.Length > 2 ? 0 : 3).Prepend(problem)));
    }

    private static Column[] Named(string stated, RecordingFile file, Contents contents) => [.. stated.Split(',', StringSplitOptions.TrimEntries).SelectMany(token =>
    {
        string name = token.TrimStart('/');
        Column[] found = new Func<Column, bool>[]
        {
            column => column.Name == name || column.Name.StartsWith($"{name}/", StringComparison.Ordinal),
            column => $"{column.Number}" == name && name.Length > 0,
            column => $"/{column.Name}/".Contains($"/{name}/", StringComparison.OrdinalIgnoreCase),
        }.Select(matches => contents.Columns.Where(matches).ToArray()).FirstOrDefault(columns => columns.Length > 0)
            ?? throw new InvalidDataException($"{file.Option}-columns names '{token}', but it holds {List(contents)}");
        return found.Length == 2 ? ByQuadrature(found) : found;
    }).Distinct()];

    private static Column[] Inferred(RecordingRole role, List<Column> all)
    {
        Column[] usable = [.. all.Where(column => !ColumnNames.IsBookkeeping(column.Name.Split('/')[^1]))];
        Column[] OwnedBy(RecordingRole? owner) => [.. usable.Where(column => ColumnNames.OwnerOf(column.Name) == owner)];

        // Noise may be saved under Bob's names, and his outcomes are often called symbols too.
        Column[] pool = new[] { OwnedBy(role), OwnedBy(null), role == RecordingRole.Alice ? [] : OwnedBy(RecordingRole.Bob) }
            .FirstOrDefault(columns => columns.Length > 0) ?? usable;
        bool alice = role == RecordingRole.Alice;
        if (pool.Length is > 1 and <= Column.MaxPerTable && !(pool.Length == 2 && FindQuadratures(pool) is not null))
        {
            Dictionary<Column, Look?> looks = pool.ToDictionary(column => column, LookOf);
            pool = [.. pool.Where(column => looks[column] != Look.Counter)];
            if (pool.Length > 2)
            {
                pool = [.. pool.Where(column => looks[column] != (alice ? Look.ManyValues : Look.FewValues))];
            }
        }

        Column[] quadratures = ByQuadrature(pool);
        Column[] others = [.. pool.Except(quadratures)];
        return alice && others.Length == 1 ? others : quadratures;
    }

    private static (int Re, int Im)? FindQuadratures(Column[] columns) => ColumnNames.FindQuadratures([.. columns.Select(column => column.Name)]);

    private static Column[] ByQuadrature(Column[] columns) => FindQuadratures(columns) is var (re, im) ? [columns[re], columns[im]] : columns;

    /// <summary>Null where the first rounds do not tell. A fault in them is reported later, if the column is chosen.</summary>
    private static Look? LookOf(Column column)
    {
        var values = new float[SampleRounds];
        try
        {
            values = values[..column.Read(0, values)];
        }
        catch (InvalidDataException)
        {
            return null;
        }
        finally
        {
            column.Dispose();
        }

        // A quadrature on the axes is zero but for rounding, so values are told apart on the column's own scale.
        float step = values.Select(Math.Abs).DefaultIfEmpty().Max() / 100;
        return values.Length < 16 ? null
            : values.Zip(values.Skip(1)).All(pair => pair.First <= pair.Second) ? Look.Counter
            : values.Select(value => (int)MathF.Round(value / step)).Distinct().Count() <= 4 ? Look.FewValues
            : Look.ManyValues;
    }

    private static string List(Contents contents) => contents.Columns.Count == 0
        ? string.Join("; ", contents.Unusable.Take(3).Prepend("no rounds"))
        : string.Join(", ", contents.Columns.Take(ListedNames).Select(column => $"'{column.Name}'")) + (contents.Columns.Count > ListedNames ? " and more" : "");
}
