using System.Diagnostics.CodeAnalysis;
using BenchmarkDotNet.Attributes;
using Qkd.Solver.Model;
using Qkd.Stages.Estimation;
using Qkd.Stages.Records;
using Qkd.Storage.History;

namespace Qkd.Benchmarks.Storage.History;

/// <summary>What the dashboard asks of a short and of a full history. Only the trend should grow with it.</summary>
[SuppressMessage("Design", "CA1001", Justification = "BenchmarkDotNet calls Cleanup.")]
public class HistoryBenchmarks
{
    private DirectoryInfo folder = null!;
    private SessionHistory history = null!;

    [Params(1000, SessionHistory.DefaultCapacity)]
    public int Sessions { get; set; }

    [GlobalSetup]
    public void Fill()
    {
        folder = Directory.CreateTempSubdirectory("qkd-bench-");
        history = new SessionHistory(Path.Combine(folder.FullName, "history.db"));
        var settings = SettingsReport.Of(new ProtocolSettings(0.86, 0.74, Partition.Paper(1.6, 5.9)), 0);
        for (int session = 1; session <= Sessions; session++)
        {
            history.Add(new SessionReport
            {
                Session = session,
                Id = Guid.NewGuid(),
                Started = DateTimeOffset.UnixEpoch.AddSeconds(session),
                Outcome = session % 10 == 0 ? SessionOutcome.NoKey : SessionOutcome.Key,
                Reason = session % 10 == 0 ? $"excess noise {session % 97} mSNU leaves no key" : null,
                Rounds = 1_000_000,
                Settings = settings,
                Estimate = new ChannelEstimate(0.8, 0.005, 0, 0.3, 0, 0, 0, 0),
            }, null);
        }
    }

    [GlobalCleanup]
    public void Cleanup()
    {
        history.Dispose();
        folder.Delete(recursive: true);
    }

    /// <summary>Every two seconds.</summary>
    [Benchmark(Baseline = true)]
    public object Poll() => (history.Totals(), history.Summaries(20), history.LastWithKey()!, history.Summaries(13), history.Latest(1));

    [Benchmark]
    public object Trend() => (history.Trend(DateTimeOffset.MinValue, 120), history.Causes(DateTimeOffset.MinValue, 5));
}
