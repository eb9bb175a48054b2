using Qkd.Solver.Model;
using Qkd.Solver.Tradeoff;
using Qkd.Stages.Decision;
using Qkd.Storage;
using Qkd.Storage.Tradeoffs;
using Qkd.Tests.Solver;

namespace Qkd.Tests.Storage.Tradeoffs;

public sealed class TradeoffDatabaseSpecs : IDisposable
{
    private const double Penalty = 33;

    private static readonly TradeoffProblem Problem = new(
        new ProtocolSettings(0.4, 0.6, new Partition([new(1, 8), new(2, 4)]), DiscardRadius: 0.5, Cutoff: 3), Detector.Paper, Channel.AtDistance(20), 1.01);

    private static readonly long[] Counts = [.. HonestStatistics.Frequencies(Problem.Settings, Problem.Detector, Problem.Design).Select(q => (long)(1e6 * q))];
    private static readonly double[] Observed = [.. Counts.Select(count => (double)count)];

    private readonly TempFolder folder = new();
    private readonly TradeoffDatabase database;

    public TradeoffDatabaseSpecs() => database = new TradeoffDatabase(folder["t.db"]);

    [Fact]
    public void An_entry_comes_back_whole_and_a_false_one_is_refused()
    {
        TradeoffEntry entry = WithNuEl(0.0775), forged = entry with { Kappa = 0.01 };
        database.Add(entry, live: false);

        Assert.Equivalent(entry, database.Find(entry.Id), strict: true);
        Assert.Contains("proves only", Assert.Throws<InputException>(() => database.Add(forged, live: false)).Message);
        Assert.False(database.Contains(forged.Id));
    }

    [Fact]
    public void An_entry_with_key_cells_comes_back_whole_and_serves_only_its_cells()
    {
        TradeoffEntry soft = Links.Solve(Problem with { Settings = Problem.Settings with { Cells = new KeyCells([1.2]) } });
        double[] counts = HonestStatistics.Frequencies(soft.Settings, soft.Detector, soft.Design);
        database.Add(soft, live: false);

        Assert.Equivalent(soft, database.Find(soft.Id), strict: true);
        Assert.Equal(soft.Id, EntryFile.Read(new StringReader(EntryFile.Write(soft)), "e", TestContext.Current.CancellationToken)[0].Entry.Id);
        Assert.Equal([soft.Id], database.Rank(soft.Settings with { Cutoff = 12 }, soft.Detector, counts, Penalty, 5));
        Assert.Empty(database.Rank(soft.Settings with { Cells = new KeyCells([1.3]) }, soft.Detector, counts, Penalty, 5));
        Assert.Empty(Rank(database, 5));
    }

    [Fact]
    public void An_entry_that_assumes_a_cutoff_is_kept_as_it_is_until_a_session_wants_it_and_then_certified_anew()
    {
        TradeoffProblem problem = Problem with { Settings = Problem.Settings with { Cutoff = 10 } };
        TradeoffEntry old = Links.WithinCutoff(problem), worse = Links.WithinCutoff(problem with { Detector = new Detector(0.55, 0.07) });
        database.Add([new CheckedEntry(old), new CheckedEntry(worse)], live: false);

        Assert.Equivalent(old, database.Find(old.Id), strict: true);
        Assert.StartsWith("{\"version\":1,", EntryFile.Write(old));
        Assert.Null(database.Best([old.Id], Observed, Penalty));
        Assert.Null(database.FindBuilt(problem));

        TradeoffEntry renewed = database.Find(Assert.Single(database.Rank(problem.Settings, problem.Detector, Observed, Penalty, 1)))!;
        Assert.False(renewed.AssumesCutoff);
        Assert.Equal(old.Kappa, renewed.Kappa, TradeoffSolver.ToleratedBits);
        Assert.Equal(renewed.Id, database.FindBuilt(problem)?.Id);
        Assert.Equal([worse.Id, renewed.Id], database.All().Select(row => row.Id));

        Assert.Equal(2, database.Rank(problem.Settings, problem.Detector, Observed, Penalty, int.MaxValue).Count);
        Assert.All(database.All(), row => Assert.False(row.Entry!.AssumesCutoff));
    }

    [Fact]
    public void Ranking_takes_only_valid_entries_in_the_order_of_the_theorems_formula()
    {
        TradeoffEntry[] valid =
        [
            WithNuEl(0.07), WithNuEl(0.0775), WithNuEl(0.076), Links.Solve(Problem with { Alpha = 1.0001 }),
            Links.Solve(Problem with { Settings = Problem.Settings with { Gamma = 0.45 }, Detector = new Detector(0.6, 0.0775) }),
        ];
        TradeoffEntry[] invalid =
        [
            WithNuEl(0.078), Links.Solve(Problem with { Detector = new Detector(0.54, 0.0775) }),
            .. new[] { Problem.Settings with { Gamma = 0.39 }, Problem.Settings with { PKey = 0.61 }, Problem.Settings with { DiscardRadius = 0.4 } }
                .Select(settings => Links.Solve(Problem with { Settings = settings })),
        ];
        foreach ((int index, TradeoffEntry entry) in invalid.Concat(valid).Index())
        {
            database.Add(entry, live: index % 2 == 0);
        }

        static double Bits(TradeoffEntry entry) => KeyLength.Of(entry, Counts, Penalty) is var length ? length.EntropyBits - length.FiniteSizeBits - 2 : 0;
        TradeoffEntry[] expected = [.. valid.OrderByDescending(Bits)];
        Assert.Equal(expected.Select(entry => entry.Id), Rank(database, most: 100));
        Assert.Equal(expected[..2].Select(entry => entry.Id), Rank(database, most: 2));

        (string id, double bits) = database.Best(["unknown", expected[3].Id, expected[1].Id, expected[2].Id], Observed, Penalty)!.Value;
        Assert.Equal(expected[1].Id, id);
        Assert.Equal(Bits(expected[1]), bits, 1e-6);
        Assert.Null(database.Best(["unknown"], Observed, Penalty));
    }

    [Fact]
    public void Of_equally_good_entries_the_first_on_the_list_wins_whatever_the_order_of_storage()
    {
        TradeoffEntry one = WithNuEl(0.0775), twin = one with { Detector = one.Detector with { NuEl = 0.0775 + 1e-12 } };
        database.Add(one, live: false);
        database.Add(twin, live: false);
        Assert.Equal(one.Id, database.Best([one.Id, twin.Id], Observed, Penalty)?.Id);
        Assert.Equal(twin.Id, database.Best([twin.Id, one.Id], Observed, Penalty)?.Id);
    }

    [Fact]
    public void Old_live_entries_make_room_and_built_ones_stay_also_for_another_connection()
    {
        using var other = new TradeoffDatabase(folder["t.db"]);
        TradeoffEntry built = WithNuEl(0.07), oldest = WithNuEl(0.076), template = WithNuEl(0.0775);
        database.Add(built, live: true);
        Assert.Equal([built.Id], Rank(other, 10));
        database.Add(built, live: false);
        database.Add(built, live: true);
        database.Add(oldest, live: true);
        Assert.Equal([oldest.Id, built.Id], Rank(other, 10));

        database.Add([.. Enumerable.Range(1, TradeoffDatabase.MostLiveEntries).Select(i => new CheckedEntry(template with { Kappa = -i }))], live: true);
        IReadOnlyList<string> left = Rank(other, int.MaxValue);
        Assert.Equal(TradeoffDatabase.MostLiveEntries + 1, left.Count);
        Assert.Contains(built.Id, left);
        Assert.DoesNotContain(oldest.Id, left);
    }

    [Theory]
    [InlineData("kappa = 1")]
    [InlineData("nu_el = 0.01")]
    [InlineData("kappa = 'text'")]
    [InlineData("f = x'00'")]
    [InlineData("shape = 'text'")]
    public void A_row_altered_in_the_file_is_not_served_until_it_is_added_again(string alteration)
    {
        TradeoffEntry entry = WithNuEl(0.0775);
        database.Add(entry, live: false);
        using (var file = new Database(folder["t.db"], "", TradeoffRows.Schema))
        {
            file.Execute($"UPDATE entries SET {alteration}");
        }

        Assert.Null(database.Find(entry.Id));
        Assert.Empty(Rank(database, 1));
        database.Add(entry, live: false);
        Assert.Equal([entry.Id], Rank(database, 1));
    }

    [Fact]
    public async Task A_build_names_the_points_that_fail_stores_the_rest_and_resumes()
    {
        double[] noise = [0.07, 0.076, 0.0775, 0.078, 0.08];
        TradeoffProblem[] grid = [.. noise.Select(nuEl => Problem with { Detector = new Detector(0.55, nuEl) })];
        var failures = new Dictionary<double, string>();
        var asked = new List<double>();
        Task<BuildProgress> Build(Func<TradeoffProblem, TradeoffEntry> solve, int parallelism) => new DatabaseBuilder(
            database, new BuildWorkers((problem, _) => Task.FromResult(solve(problem)), parallelism),
            _ => { }, (point, why) => failures[point.Detector.NuEl] = why)
            .Build(grid, TestContext.Current.CancellationToken);

        BuildProgress first = await Build(parallelism: 2, solve: problem => problem.Detector.NuEl switch
        {
            0.07 => throw new SolverException("no convergence"),
            0.076 => Links.Solve(problem) with { Kappa = 1 },
            0.078 => Links.Solve(grid[0]),
            _ => Links.Solve(problem),
        });
        Assert.Equal((2, 3, 2), (first.Solved, first.Failed, database.All().Count()));
        Assert.Equal("no convergence", failures[0.07]);
        Assert.Contains("proves only", failures[0.076]);
        Assert.Contains("another problem", failures[0.078]);

        BuildProgress second = await Build(parallelism: 1, solve: problem =>
        {
            asked.Add(problem.Detector.NuEl);
            return Links.Solve(problem);
        });
        Assert.Equal([0.07, 0.076, 0.078], asked);
        Assert.Equal((2, 3, 0, 0.0), (second.Present, second.Solved, second.Failed, second.SecondsLeft));
    }

    public void Dispose()
    {
        database.Dispose();
        folder.Dispose();
    }

    private static TradeoffEntry WithNuEl(double nuEl) => Links.Solve(Problem with { Detector = new Detector(0.55, nuEl) });

    private static IReadOnlyList<string> Rank(TradeoffDatabase from, int most) => from.Rank(Problem.Settings, Problem.Detector, Observed, Penalty, most);
}
