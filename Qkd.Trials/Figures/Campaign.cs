using MathNet.Numerics.Statistics;
using Microsoft.Extensions.Logging;
using Qkd.Actors.Sessions;
using Qkd.Drivers.Simulation;
using Qkd.Hosting.Devices;
using Qkd.Hosting.Sessions;
using Qkd.Solver.Model;
using Qkd.Solver.Tuning;
using Qkd.Stages.Records;
using Qkd.Storage;
using Qkd.Storage.History;

namespace Qkd.Trials.Figures;

/// <summary>The sessions of one point. As in the paper, a session without key counts as zero.</summary>
internal sealed record Measurement(LinkPoint Point, SessionReport[] Reports)
{
    public double[] Fractions => Array.ConvertAll(Reports, report => (double)report.KeyBits / report.Rounds);

    public double MeanFraction => Fractions.Average();

    /// <summary>The standard error of the mean; null for a single session.</summary>
    public double? FractionError => Reports.Length > 1 ? Fractions.StandardDeviation() / Math.Sqrt(Reports.Length) : null;

    public double? Efficiency => Reports.Average(report => report.Reconciled()?.Efficiency);

    /// <summary>From the first start to the last end, since sessions overlap.</summary>
    public double Seconds => Reports.Max(report => (report.Started - Reports[0].Started).TotalSeconds + report.Seconds["total"]);

    public double KeyBitsPerSecond => Reports.Sum(report => report.KeyBits) / Seconds;
}

/// <summary>Runs each point's sessions into a data folder of its own, where they can be audited, unless they are there already.</summary>
internal sealed class Campaign(string folder, Profile profile, long seed, ILoggerFactory logs)
{
    public async Task<Measurement> Measure(LinkPoint point, CancellationToken cancellation)
    {
        string data = Path.Combine(folder, $"{profile}-{point.DistanceKm}km-{point.Rounds:0e0}-x{point.Sessions}-seed{seed}".ToLowerInvariant());
        if (!Directory.Exists(data))
        {
            // A folder gets its name only when complete, so an interrupted run loses one point at most.
            string partial = $"{data}.{Environment.ProcessId}.partial";
            PrivateFiles.CreateFolder(partial);
            try
            {
                await Run(point, partial, cancellation);
            }
            catch
            {
                Directory.Delete(partial, recursive: true);
                throw;
            }

            Directory.Move(partial, data);
        }

        // Bob's times, since he does the measuring. All else is the same at both parties.
        using var history = new SessionHistory(new DataFolder(data).History(Party.Bob));
        SessionReport[] reports = [.. history.All()];
        InputException.ThrowUnless(reports.Length == point.Sessions, $"{data} holds {reports.Length} sessions, not {point.Sessions}: remove it");
        return new Measurement(point, reports);
    }

    private async Task Run(LinkPoint point, string data, CancellationToken cancellation)
    {
        // With one seed for all, every point would see the same noise and the scatter would look smaller than it is.
        long own = unchecked((seed * 1_000_003 + point.Rounds) * 1009 + (long)point.DistanceKm) & long.MaxValue;
        var channel = Channel.AtDistance(point.DistanceKm);
        var options = new LinkOptions(new DataFolder(data), new SimulatorOptions(new SimulatedLink(channel, Detector.Paper, own) { Repeatable = true }))
        {
            Randomness = new Randomness(own),
            Policy = new SessionPolicy
            {
                Rounds = point.Rounds,
                Sessions = point.Sessions,
                Choice = new SettingsChoice(profile),
                Channel = channel,
                ChannelStated = true,
                // The paper takes its calibration as exact.
                CalibrationMargin = 0,
            },
        };
        await using var link = new LocalLink(options, new Decoders(), logs);
        await link.Start(cancellation).CountAsync(cancellation);
    }
}
