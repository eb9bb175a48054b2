using Qkd.Drivers.Recordings.Formats;
using Qkd.Drivers.Recordings.Frames;

namespace Qkd.Drivers.Recordings.Choice;

/// <summary>Picks a role's columns from a file: one of symbols, or a real and an imaginary part. It asks rather than guesses.</summary>
internal sealed class ColumnChoice(RecordingFile file, Column[] all)
{
    private const int ListedNames = 12, LongestSetting = 64;
    private const string PolarAdvice = "look like magnitude and angle, which are not read: save magnitude·exp(i·angle), or its two parts";

    private readonly Dictionary<Column, Sample> samples = [];

    private bool Alice => file.Role == RecordingRole.Alice;

    /// <param name="oneWillDo">Whether a single real column may be one channel of two.</param>
    public static Column[] For(RecordingFile file, Contents contents, bool oneWillDo)
    {
        Column[] all = Stacking.Columns(file, contents);
        var choice = new ColumnChoice(file, all);
        IEnumerable<string> others = contents.Unusable.OrderByDescending(why => file.Columns is { } names && why.Contains($"'{names.Split(',', '/')[0]}"));
        string listed = string.Join("; ", others.Take(3).Prepend(all.Length == 0 ? "no rounds" : List(all)));
        Column[] chosen = file.Columns is null
            ? choice.Inferred()
            : StatedColumns.Find(file, [all, [.. contents.Variables.SelectMany(variable => variable.Columns)]], listed);
        if (file.Columns is null && Overlooked(contents, file.Role, chosen) is { } fault)
        {
            throw new InvalidDataException(all.Length == 0 ? fault : $"{fault}. Otherwise {choice.Question()}");
        }

        if (chosen.Length == 2 && ColumnNames.ArePolar([.. chosen.Select(column => column.Name)]))
        {
            throw new InvalidDataException($"{List(chosen)} {PolarAdvice}");
        }

        // Settings are all that is left where the rounds themselves cannot be read.
        if (file.Columns is null && chosen is [{ Rounds: <= LongestSetting } small, ..] && ColumnNames.IsSetting(small.Name))
        {
            throw new InvalidDataException($"it holds only settings: {listed}");
        }

        if (chosen.Length == 1 ? choice.Alice || file.OneChannel || oneWillDo : chosen.Length == 2 && !file.OneChannel)
        {
            return chosen;
        }

        string problem = all.Length == 0 ? "it holds no rounds"
            : all.Length == 1 && !choice.Alice ? $"it holds one real column, but outcomes need {choice.Need}, or a second file with the other channel"
            : ColumnNames.ArePolar([.. all.Select(column => column.Name)]) && chosen.Length < 2
                ? $"{listed} {PolarAdvice}. For other columns, see {file.Option}-columns"
            : choice.Question();
        bool stackable = contents.Variables.Any(variable => variable.Lines.Length == 2) && chosen.Length > 2 && file.Frames is null;
        problem += stackable ? ". If they are two frames, state --frames" : "";
        throw new InvalidDataException(string.Join("; ", contents.Unusable.Take(chosen.Length > 2 ? 0 : 3).Prepend(problem)));
    }

    public static Column[] ByQuadrature(Column[] columns) => FindQuadratures(columns) is var (re, im) ? [columns[re], columns[im]] : columns;

    private string Need => Alice ? "one column of symbols, a complex column or two real ones"
        : file.OneChannel ? "one real column"
        : "a complex column or two real ones";

    private static (int Re, int Im)? FindQuadratures(Column[] columns) => ColumnNames.FindQuadratures([.. columns.Select(column => column.Name)]);

    // Another array must not stand in for one that is broken or has the role's name, and a broken frame must not go missing.
    private static string? Overlooked(Contents contents, RecordingRole role, Column[] chosen)
    {
        bool byName = chosen.Any(column => ColumnNames.OwnerOf(column.Name) == role);
        bool IsOwn(string name) => ColumnNames.OwnerOf(name) == role && ColumnNames.IsPlain(name);
        return contents.Unreadable.FirstOrDefault(each => IsOwn(each.Key) || (!byName && ColumnNames.OwnerOf(each.Key) is null)).Value
            ?? (byName ? null : contents.Unusable.Find(why => why.Split('\'') is ["", string name, ..] && IsOwn(name)));
    }

    private static string List(Column[] columns) =>
        string.Join(", ", columns.Take(ListedNames).Select(column => $"'{column.Name}'")) + (columns.Length > ListedNames ? " and more" : "");

    private static Column[] Preferring(Column[] columns, Func<Column, bool> better) => columns.Any(better) ? [.. columns.Where(better)] : columns;

    private string Question() => $"it holds {List(all)}: name {Need} with {file.Option}-columns";

    private Column[] Inferred()
    {
        Column[] pool = ByName();
        bool parts = pool.Length == 2 && FindQuadratures(pool) is not null && !pool.Any(column => ColumnNames.IsAbscissa(column.Name));
        if (pool.Length is > 1 and <= Column.MaxPerTable && !parts)
        {
            pool = [.. pool.Where(column => SampleOf(column).Look != Look.Counter)];
            pool = file.Trace ? pool : Preferring(pool, column => SampleOf(column).Look != Look.Constant);
            if (pool.Length > 2 && !file.Trace)
            {
                pool = [.. pool.Where(column => SampleOf(column).Look != (Alice ? Look.ManyValues : Look.FewValues))];
            }

            // Flags beside the symbols are not Alice's bits.
            pool = Alice && pool.Any(column => SampleOf(column).IsSymbols) ? [.. pool.Where(column => !SampleOf(column).IsBits)] : pool;
        }

        Column[] quadratures = ByQuadrature(pool), others = [.. pool.Except(quadratures)];
        if (!Alice && !file.Trace && quadratures is [Column re, Column im] && FindQuadratures(quadratures) is null)
        {
            CheckQuadratures(file, re, im);
        }

        return Alice && others.Length == 1 ? others : quadratures;
    }

    private Column[] ByName()
    {
        // A few numbers beside long arrays are settings, whatever they are called.
        long longest = all.Max(column => column.Rounds) ?? 0;
        bool polar = ColumnNames.ArePolar([.. all.Select(column => column.Name)]);
        Column[] usable = [.. all.Where(column => !(column.Rounds <= LongestSetting && 4 * column.Rounds <= longest))
            .Where(column => !ColumnNames.IsBookkeeping(column.Name) && !(polar && ColumnNames.IsMagnitude(column.Name)))];
        Column[] OwnedBy(RecordingRole? owner) => Preferring(
            [.. usable.Where(column => ColumnNames.OwnerOf(column.Name) == owner)], column => !ColumnNames.IsSetting(column.Name));

        Column[] own = OwnedBy(file.Role), nobodys = OwnedBy(null);
        bool Outweighs(Column rival, Column column) => !ColumnNames.IsPlain(column.Name) && !ColumnNames.IsSetting(rival.Name)
            && (rival.Rounds > 2 * column.Rounds || ColumnNames.IsSetting(column.Name));
        if (own.Length > 0 && nobodys.Any(rival => Outweighs(rival, own[0])))
        {
            throw new InvalidDataException(Question());
        }

        // Noise may be saved under Bob's names, and his outcomes are often called symbols too.
        return new[] { own, nobodys, Alice ? [] : OwnedBy(RecordingRole.Bob) }.FirstOrDefault(columns => columns.Length > 0) ?? usable;
    }

    /// <summary>Two columns whose names say nothing must at least look like two quadratures of one detector.</summary>
    public static void CheckQuadratures(RecordingFile file, Column re, Column im)
    {
        (Sample first, Sample second) = (Sample.Of(re), Sample.Of(im));
        string names = string.Join(',', new[] { re, im }.Select(each => each.Number is null ? each.Name : $"{StatedColumns.Place}{each.Number}").Distinct());
        string remedy = $"If they are the real and the imaginary part, say so with {file.Option}-columns {names}";
        if (first.IsAngleOf(second) || second.IsAngleOf(first))
        {
            throw new InvalidDataException($"{List([re, im])} {PolarAdvice}. {remedy}");
        }

        bool known = first.Look != Look.Unknown && second.Look != Look.Unknown;
        if (known && (first.IsSymbols != second.IsSymbols || Math.Max(first.Spread, second.Spread) > 4 * Math.Min(first.Spread, second.Spread)))
        {
            throw new InvalidDataException($"{List([re, im])} are too unlike to be two quadratures. {remedy}");
        }
    }

    private Sample SampleOf(Column column) => samples.TryGetValue(column, out Sample? known) ? known : samples[column] = Sample.Of(column);
}
