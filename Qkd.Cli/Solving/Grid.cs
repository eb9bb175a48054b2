using System.Globalization;
using Qkd.Hosting.Configuration;
using Qkd.Solver.Model;
using Qkd.Solver.Tradeoff;
using Qkd.Solver.Tuning;

namespace Qkd.Cli.Solving;

/// <summary>The problems that <c>db build</c> solves, ordered so that each is close to the one before.</summary>
internal static class Grid
{
    public const int MostPoints = 200_000;

    private const string DefaultNuEl = "0.07:0.085:0.0005", DefaultXi = "0:0.015:0.005";
    private const double DistanceStepKm = 5;

    /// <summary>The numeric settings of <c>solve</c>, each also as FROM:TO:STEP.</summary>
    private static readonly Setting<string[]>[] Axes = [.. SolveCommand.Problem.Where(IsNumeric).Select(Ranged)];

    public static readonly Setting[] Settings =
    [
        .. Axes, ProfileSettings.Profile with { Help = "What Bob announces; paper for the default grid, else as in solve", Default = null },
        ProfileSettings.Radii, ProfileSettings.KeyRadii, SolveCommand.Efficiency, SolveCommand.Optimise,
    ];

    public static IReadOnlyList<TradeoffProblem> Read(SettingValues values, CancellationToken cancellation)
    {
        Setting<string[]>[] given = [.. Axes.Where(values.Has)];
        if (given.Length == 0 && !values.Has(ProfileSettings.Radii) && !values.Has(ProfileSettings.KeyRadii) && !values.Has(SolveCommand.Optimise))
        {
            return [.. Default(values.Find(ProfileSettings.Profile) ?? Profile.Paper)];
        }

        double points = given.Aggregate(1.0, (product, axis) => product * values.Get(axis).Length);
        InputException.ThrowUnless(points <= MostPoints, $"the grid has {points} points: at most {MostPoints} are built at once");

        // The settings are chosen once for all noise levels, since a session can use only entries with its own settings.
        static bool IsNoise(Setting axis) => axis.Name == LinkSettings.Xi.Name || axis.Name == LinkSettings.NuEl.Name;
        return [.. Product(values, given.Where(axis => !IsNoise(axis))).SelectMany(row =>
        {
            SettingValues[] noiseLevels = [.. Product(row, given.Where(IsNoise))];
            OperatingPoint point = SolveCommand.Point(noiseLevels[noiseLevels.Length / 2], cancellation);
            return noiseLevels.Select(level => SolveCommand.Link(level).ProblemAt(point));
        })];
    }

    /// <summary>Every row of the profile, at its own distance and the next on either side, around the paper's noise.</summary>
    public static IEnumerable<TradeoffProblem> Default(Profile profile) =>
        from row in Profiles.Table(profile)
        from distance in new[] { row.DistanceKm - DistanceStepKm, row.DistanceKm, row.DistanceKm + DistanceStepKm }
        where distance >= 0
        from xi in Steps(DefaultXi).Select(LinkSettings.Xi.Parse)
        from nuEl in Steps(DefaultNuEl).Select(LinkSettings.NuEl.Parse)
        select new TradeoffProblem(row.Point.Settings, Detector.Paper with { NuEl = nuEl }, Channel.AtDistance(distance, xi), row.Point.Alpha);

    private static IEnumerable<SettingValues> Product(SettingValues values, IEnumerable<Setting<string[]>> axes) =>
        axes.Aggregate((IEnumerable<SettingValues>)[values], (partial, axis) =>
        {
            string[] steps = values.Get(axis);
            Setting<string> single = Setting.Text(axis.Name, axis.Placeholder!, axis.Help);
            return partial.SelectMany(point => steps.Select(step => point.With(single, step)));
        });

    private static bool IsNumeric(Setting setting) => setting is Setting<double> or Setting<long>;

    private static Setting<string[]> Ranged(Setting single) => new(single.Name, single.Placeholder, single.Help, single.Default, text =>
    {
        string[] steps = Steps(text);
        Array.ForEach(steps, step => single.Check(step));
        return steps;
    });

    /// <summary>Decimal arithmetic makes every step the very number that a user would type.</summary>
    private static string[] Steps(string text)
    {
        if (!text.Contains(':'))
        {
            return [text];
        }

        decimal? Number(string part) =>
            decimal.TryParse(part, NumberStyles.Float, CultureInfo.InvariantCulture, out decimal value) && Math.Abs(value) <= 1e12m ? value : null;
        if (Array.ConvertAll(text.Split(':'), Number) is not [{ } from, { } to, { } step] || to < from || step <= 0)
        {
            throw new FormatException("must be a number, or FROM:TO:STEP with FROM at most TO and STEP above 0");
        }

        return to - from < step * MostPoints
            ? [.. Enumerable.Range(0, (int)((to - from) / step) + 1).Select(i => (from + i * step).ToString(CultureInfo.InvariantCulture))]
            : throw new FormatException($"has more than {MostPoints} steps");
    }
}
