using System.Globalization;
using Qkd.Solver.Model;
using Qkd.Solver.Tradeoff;

namespace Qkd.Solver.Tuning;

internal sealed record ProfileRow(double DistanceKm, long Rounds, OperatingPoint Point);

/// <summary>Tables of good settings: the paper's own, and one that tabulate.py fills from the optimiser.</summary>
internal static class Profiles
{
    private static readonly ProfileRow[] Paper = Read("paper-profile.csv", radii => Partition.Paper(radii[0], radii[1]));
    private static readonly ProfileRow[] Fine = Read("fine-profile.csv", Partition.Fine);

    public static IReadOnlyList<ProfileRow> Table(Profile profile) => profile == Profile.Paper ? Paper : Fine;

    /// <summary>The row nearest in rounds and then in distance, with the pinned values kept.</summary>
    public static OperatingPoint Choose(SettingsChoice choice, LinkModel link)
    {
        double distance = Math.Min(link.Channel.DistanceKm, 1000);
        ProfileRow nearest = Table(choice.Profile).MinBy(row =>
            (Math.Abs(Math.Log((double)row.Rounds / link.Rounds)), Math.Round(Math.Abs(row.DistanceKm - distance), 6), row.DistanceKm))!;
        OperatingPoint point = nearest.Point;
        if (choice.Profile == Profile.Fine && nearest.Rounds != link.Rounds)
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
            double[] v = Array.ConvertAll(line.Split(',', ' '), cell => double.Parse(cell, CultureInfo.InvariantCulture));
            var settings = new ProtocolSettings(Gamma: v[2], PKey: v[3], regions(v[6..]), DiscardRadius: v[5]);
            return new ProfileRow(v[0], (long)v[1], new OperatingPoint(settings, 1 + Math.Pow(10, v[4])));
        })];
    }
}
