using System.Globalization;
using Qkd.Solver.Model;
using Qkd.Solver.Tradeoff;

namespace Qkd.Solver.Tuning;

internal sealed record ProfileRow(double DistanceKm, long Rounds, OperatingPoint Point);

/// <summary>Tables of good settings: the paper's own, and two that tabulate.py fills from the optimiser.</summary>
internal static class Profiles
{
    private static readonly ProfileRow[] Paper = Read("paper-profile.csv", radii => Partition.Paper(radii[0], radii[1]));
    private static readonly ProfileRow[] Fine = Read("fine-profile.csv", Partition.Fine);
    private static readonly ProfileRow[] Soft = Read("soft-profile.csv", Partition.Fine);

    public static IReadOnlyList<ProfileRow> Table(Profile profile) => profile switch { Profile.Paper => Paper, Profile.Fine => Fine, _ => Soft };

    /// <summary>The profile to which settings belong.</summary>
    public static Profile Of(ProtocolSettings settings) =>
        settings.Cells is not null ? Profile.Soft : settings.Regions.IsPaper() ? Profile.Paper : Profile.Fine;

    /// <summary>The row nearest in rounds and then in distance, with the pinned values kept.</summary>
    public static OperatingPoint Choose(SettingsChoice choice, LinkModel link)
    {
        double distance = Math.Min(link.Channel.DistanceKm, 1000);
        ProfileRow nearest = Table(choice.Profile).MinBy(row =>
            (Math.Abs(Math.Log((double)row.Rounds / link.Rounds)), Math.Round(Math.Abs(row.DistanceKm - distance), 6), row.DistanceKm))!;
        OperatingPoint point = nearest.Point;
        if (choice.Profile != Profile.Paper && nearest.Rounds != link.Rounds)
        {
            // The finite-size cost falls as 1/(n·(α − 1)) and the Rényi penalty grows as α − 1.
            double alpha = 1 + (point.Alpha - 1) * Math.Sqrt((double)nearest.Rounds / link.Rounds);
            point = point with { Alpha = Math.Clamp(alpha, TradeoffProblem.MinAlpha, TradeoffProblem.MaxAlpha) };
        }

        return choice.Pin(point);
    }

    private static ProfileRow[] Read(string resource, Func<double[], Partition> regions)
    {
        using var text = new StreamReader(typeof(Profiles).Assembly.GetManifestResourceStream(resource)!);
        return [.. text.ReadToEnd().Split('\n', StringSplitOptions.RemoveEmptyEntries).Skip(1).Select(line =>
        {
            double[][] columns = Array.ConvertAll(line.Split(','), column =>
                Array.ConvertAll(column.Split(' '), number => double.Parse(number, CultureInfo.InvariantCulture)));
            double[] v = Array.ConvertAll(columns, column => column[0]);
            var settings = new ProtocolSettings(
                Gamma: v[2], PKey: v[3], regions(columns[6]), DiscardRadius: v[5], Cells: columns.Length > 7 ? new KeyCells(columns[7]) : null);
            return new ProfileRow(v[0], (long)v[1], new OperatingPoint(settings, 1 + Math.Pow(10, v[4])));
        })];
    }
}
