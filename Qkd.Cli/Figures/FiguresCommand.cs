using System.CommandLine;
using Qkd.Cli.Settings;
using Qkd.Hosting.Configuration;
using Qkd.Hosting.Monitoring;
using Qkd.Reports.Plots;
using Qkd.Solver.Tuning;
using Qkd.Trials.Figures;

namespace Qkd.Cli.Figures;

/// <summary><c>qkd figures</c>: the paper's figures, from sessions on a simulated link (docs/figures.md).</summary>
internal static class FiguresCommand
{
    private static readonly Setting<string> Out =
        Setting.Text("out", "DIR", "Folder for the figures, and for their sessions, which a second run reuses", "qkd-figures");
    private static readonly Setting<bool> Quick = Setting.Flag("quick", "A few short sessions: seconds instead of minutes");
    private static readonly Setting<long> Repeats = Setting.Count("repeats", "K", "Run K times as many sessions for each point", 1, 100, "1");
    private static readonly Setting<Profile> Profile = ProfileSettings.Profile with { Default = "paper" };
    private static readonly Setting<long> Seed = CommonSettings.Seed with { Help = "Seeds the simulated link", Default = "1" };

    public static Command Create() => Commands.Create("figures", "Draw the paper's figures from sessions on a simulated link, as SVG and CSV",
        [Out, Quick, Repeats, Profile, Seed, .. LogSettings.All], Run);

    private static async Task<int> Run(SettingValues values, CancellationToken cancellation)
    {
        string folder = values.GetPath(Out);
        InputException.ThrowUnless(!File.Exists(folder), $"{values.Label(Out)} {folder} is a file, not a folder");
        using var telemetry = Telemetry.Start(LogSettings.Read(values), "figures", "run");
        var plan = FigurePlan.For(values.Get(Quick), (int)values.Get(Repeats));
        var campaign = new Campaign(Path.Combine(folder, "sessions"), values.Get(Profile), values.Get(Seed), telemetry.Loggers);
        var measured = new List<Measurement>();
        foreach (LinkPoint point in plan.Points)
        {
            Console.Error.WriteLine($"{measured.Count + 1} of {plan.Points.Length}: {point.Sessions} × {point.Rounds:0e0} rounds at {point.DistanceKm} km");
            measured.Add(await campaign.Measure(point, cancellation));
        }

        Console.Error.WriteLine("Solving for the expected curves");
        var expectation = new Expectation(values.Get(Profile), cancellation);
        foreach (Figure figure in ResultFigures.Of(measured, expectation).Concat(MismatchFigures.Of(expectation, plan.MismatchSteps)))
        {
            string path = Path.Combine(folder, figure.Name);
            OutputFile.Write($"{path}.svg", [figure.Plot.ToSvg()]);
            OutputFile.Write($"{path}.csv", figure.CsvLines);
            Console.WriteLine($"{path}.svg");
        }

        return 0;
    }
}
