using System.CommandLine;
using System.Diagnostics;
using Qkd.Cli.Settings;
using Qkd.Hosting.Configuration;
using Qkd.Solver.Model;
using Qkd.Solver.Tradeoff;
using Qkd.Solver.Tuning;
using Qkd.Storage;
using Qkd.Storage.Tradeoffs;

namespace Qkd.Cli.Solving;

/// <summary><c>qkd solve</c>: one certified entry, and the key that it would give on an honest link.</summary>
internal static class SolveCommand
{
    public static readonly Setting<double> Efficiency = Setting.Number("efficiency", "BETA", "Assumed efficiency of reconciliation", 0.01, 1, "0.97");
    public static readonly Setting<bool> Optimise = Setting.Flag("optimise", "Search the settings that are not given for the most key");

    /// <summary>The settings that state a link and its problem.</summary>
    public static readonly Setting[] Problem =
        [LinkSettings.Rounds, LinkSettings.Gamma, .. ProfileSettings.All, LinkSettings.Distance, LinkSettings.EtaD, LinkSettings.Xi, LinkSettings.NuEl];

    private static readonly Setting<string> Data = CommonSettings.Data with { Help = "Also store the entry in this folder's database", Default = null };

    public static Command Create() => Commands.Create(
        "solve", "Compute a certified trade-off function and the expected key of a link", [.. Problem, Efficiency, Optimise, Data, CommonSettings.Json], Run);

    public static LinkModel Link(SettingValues values) => new(values.Channel(), values.Detector(), values.Get(LinkSettings.Rounds), values.Get(Efficiency));

    public static OperatingPoint Point(SettingValues values, CancellationToken cancellation) => values.Get(Optimise)
        ? Optimiser.Optimise(ProfileSettings.Read(values), Link(values), cancellation)
        : Profiles.Choose(ProfileSettings.Read(values), Link(values));

    private static void Run(SettingValues values, CancellationToken cancellation)
    {
        LinkModel link = Link(values);
        long start = Stopwatch.GetTimestamp();
        OperatingPoint point = Point(values, cancellation);
        TradeoffEntry entry = TradeoffSolver.Solve(link.ProblemAt(point), cancellation: cancellation);
        double seconds = Stopwatch.GetElapsedTime(start).TotalSeconds;
        if (values.Has(Data))
        {
            using var database = new TradeoffDatabase(values.DataFolder().Tradeoffs);
            database.Add(entry, live: false);
        }

        ProtocolSettings s = point.Settings;
        double entropyPerRound = ExpectedKey.EntropyPerRound(entry, link), keyFraction = ExpectedKey.Fraction(entry, link);
        double bitErrorRate = HonestStatistics.BitErrorRate(s, link.Detector, link.Channel);
        double keptShare = HonestStatistics.KeptShare(s, link.Detector, link.Channel);
        bool reconcilable = ExpectedKey.IsReconcilable(s, link);
        long keyBits = ExpectedKey.Bits(entry, link);
        string? advice = keyBits > 0 ? null : ExpectedKey.Advice(point, link, cancellation);
        if (values.Get(CommonSettings.Json))
        {
            Console.WriteLine(Json.Write(new
            {
                entropyPerRound,
                keyFraction,
                keyBits,
                bitErrorRate,
                keptShare,
                advice,
                s.Gamma,
                s.PKey,
                s.Regions.Delta,
                s.Regions.DeltaS,
                s.Regions.Rings,
                s.DiscardRadius,
                keyRadii = s.Cells?.Radii,
                s.Cutoff,
                workingSize = entry.Certificate.WorkingSize(),
                entry.AssumesCutoff,
                entry.Alpha,
                entry.Kappa,
                entry.F,
                seconds,
            }));
            return;
        }

        string fibre = $"{values.Get(LinkSettings.Distance)} km, xi {link.Channel.ExcessNoise}";
        Console.WriteLine($"""
            Link             {fibre}, eta-d {link.Detector.EtaD}, nu-el {link.Detector.NuEl}, {link.Rounds:N0} rounds
            Settings         {AsOptions(point)}
            Bit error rate   {bitErrorRate:F4}{(s.Discards ? $" in the {100 * keptShare:F1} % of key rounds that are kept" : "")}
            Certified kappa  {entry.Kappa:0.00e+0} for any number of photons, found in {seconds:F2} s at working size {entry.Certificate.WorkingSize()}

            Bits a round
              entropy        {entropyPerRound,11:F7}
              leakage        {-ExpectedKey.Leakage(s, link),11:F7}  at efficiency {link.Efficiency}
              finite size    {-ExpectedKey.FiniteSizeCost(point.Alpha, link),11:F7}
              key            {keyFraction,11:F7}

            """);
        Console.WriteLine(advice is null
            ? $"Expected key: {keyBits:N0} bits a session."
            : $"No key{(reconcilable ? "" : $" (the codes correct error rates up to {ExpectedKey.HighestErrorRate})")}: {advice}.");
    }

    /// <summary>The point as options that <c>solve</c> and <c>run</c> accept.</summary>
    private static string AsOptions(OperatingPoint point)
    {
        ProtocolSettings s = point.Settings;
        string regions = s.Regions.IsPaper()
            ? $"--delta-s {s.Regions.DeltaS} --delta {s.Regions.Delta}"
            : $"--radii {string.Join(',', s.Regions.Rings.Select(ring => ring.OuterRadius))}";
        return $"--gamma {s.Gamma} --p-key {s.PKey} {regions}{(s.Discards || !s.Regions.IsPaper() ? $" --discard-radius {s.DiscardRadius}" : "")}"
            + $"{(s.Cells is null ? "" : $" --key-radii {s.Cells}")} --alpha {point.Alpha:G10} --cutoff {s.Cutoff}";
    }
}
