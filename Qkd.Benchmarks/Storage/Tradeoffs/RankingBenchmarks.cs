using BenchmarkDotNet.Attributes;
using Qkd.Solver.Model;
using Qkd.Solver.Tradeoff;
using Qkd.Solver.Tuning;
using Qkd.Storage;
using Qkd.Storage.Tradeoffs;

namespace Qkd.Benchmarks.Storage.Tradeoffs;

/// <summary>The decision over 1e5 entries of the fine profile, in the worst case that every one is valid.</summary>
public class RankingBenchmarks : IDisposable
{
    private const int Entries = 100_000;
    private const double Log2Penalty = 50;

    private readonly LinkModel link = new(Channel.AtDistance(5), Detector.Paper, 10_000_000);
    private DirectoryInfo folder = null!;
    private TradeoffDatabase database = null!;
    private ProtocolSettings settings = null!;
    private IReadOnlyList<string> all = [];
    private double[] counts = [];

    private string DatabasePath => Path.Combine(folder.FullName, "tradeoff.db");

    [GlobalSetup]
    public void Prepare()
    {
        folder = Directory.CreateTempSubdirectory("qkd-bench-");
        TradeoffEntry entry = TradeoffSolver.Solve(link.ProblemAt(Profiles.Choose(new SettingsChoice(Profile.Fine), link)));
        settings = entry.Settings;
        counts = [.. HonestStatistics.Frequencies(settings, link.Detector, link.Channel).Select(share => share * link.Rounds)];
        using (var file = new Database(DatabasePath, "PRAGMA synchronous = OFF", TradeoffRows.Schema))
        {
            // Copies with a lower κ are true entries, so they need no check of their own.
            var random = new Random(1);
            file.Transaction(() => Enumerable.Range(0, Entries).Sum(_ =>
                file.Execute(TradeoffRows.Insert, TradeoffRows.Values(entry with { Kappa = entry.Kappa - random.NextDouble() }, live: false))));
        }

        database = new TradeoffDatabase(DatabasePath);
        all = RankAll();
    }

    [GlobalCleanup]
    public void Dispose()
    {
        database.Dispose();
        folder.Delete(recursive: true);
        GC.SuppressFinalize(this);
    }

    [Benchmark]
    public IReadOnlyList<string> Shortlist() => database.Rank(settings, link.Detector, counts, Log2Penalty, most: 1);

    [Benchmark]
    public IReadOnlyList<string> RankAll() => database.Rank(settings, link.Detector, counts, Log2Penalty, int.MaxValue);

    [Benchmark]
    public double BestOfAll() => database.Best(all, counts, Log2Penalty)!.Value.Bits;

    [Benchmark]
    public IReadOnlyList<string> FirstShortlistAfterOpening()
    {
        using var opened = new TradeoffDatabase(DatabasePath);
        return opened.Rank(settings, link.Detector, counts, Log2Penalty, most: 1);
    }
}
