using Qkd.Solver.Model;
using Qkd.Solver.Tradeoff;

namespace Qkd.Storage.Tradeoffs;

/// <param name="Entry">Null if the row is damaged.</param>
/// <param name="Live">Solved for one session, and dropped in time.</param>
internal sealed record StoredEntry(string Id, TradeoffEntry? Entry, bool Live);

/// <summary>Certified trade-off entries (docs/database.md). Safe for several threads and several processes.</summary>
internal sealed class TradeoffDatabase(string path) : IDisposable
{
    public const int MostLiveEntries = 500;

    private const int Page = 200;

    // An entry that a power cut loses is solved again.
    private readonly Database database = new(path, "PRAGMA journal_mode = WAL; PRAGMA synchronous = NORMAL", TradeoffRows.Schema);
    private readonly Dictionary<string, Shelf> shelves = [];
    private readonly HashSet<string> unrenewable = [];
    private readonly Lock turn = new();

    /// <summary>Checks the certificate and stores the entry. The oldest live entries make room for new ones; built ones stay.</summary>
    public void Add(TradeoffEntry entry, bool live) => Add([new CheckedEntry(entry)], live);

    /// <summary>Stores all or none, and returns how many were new. An entry replaces those for its problem that assume a cutoff.</summary>
    public int Add(IReadOnlyList<CheckedEntry> entries, bool live)
    {
        int added = 0, replaced = 0;
        database.Transaction(() =>
        {
            foreach (TradeoffEntry entry in entries.Select(passed => passed.Entry))
            {
                List<bool> wasLive = database.Query("SELECT live FROM entries WHERE id = ?1", row => row.GetBoolean(0), entry.Id);
                database.Execute(TradeoffRows.Insert, TradeoffRows.Values(entry, live && wasLive is not [false]));
                added += 1 - wasLive.Count;
                replaced += entry.AssumesCutoff ? 0 : database.Execute(
                    "DELETE FROM entries WHERE problem = ?1 AND live >= ?2", TradeoffRows.DigestOf(entry.Problem(), assumesCutoff: true), live);
            }

            database.Execute(
                "DELETE FROM entries WHERE number IN (SELECT number FROM entries WHERE live = 1 ORDER BY number DESC LIMIT -1 OFFSET ?1)",
                MostLiveEntries);
        });
        if (replaced > 0)
        {
            lock (turn)
            {
                shelves.Clear();
            }
        }

        return added;
    }

    /// <summary>The entry with this id, or null if it is missing or damaged. Adding it again mends it.</summary>
    public TradeoffEntry? Find(string id) =>
        database.Query($"SELECT {TradeoffRows.EntryColumns} FROM entries WHERE id = ?1", TradeoffRows.ReadEntry, id).FirstOrDefault();

    /// <summary>The built entry for exactly this problem, or null if it is missing, damaged or assumes a cutoff.</summary>
    public TradeoffEntry? FindBuilt(TradeoffProblem problem) => database.Query(
        $"SELECT {TradeoffRows.EntryColumns} FROM entries WHERE problem = ?1 AND live = 0", TradeoffRows.ReadEntry,
        TradeoffRows.DigestOf(problem, assumesCutoff: false)).FirstOrDefault(entry => entry is not null);

    public bool Contains(string id) => Find(id) is not null;

    public bool IsLive(string id) => database.Number("SELECT live FROM entries WHERE id = ?1", id) > 0;

    /// <summary>Every row, oldest first, read a page at a time.</summary>
    public IEnumerable<StoredEntry> All()
    {
        for (long after = 0; ;)
        {
            List<(long Number, StoredEntry Stored)> page = database.Query(
                $"SELECT {TradeoffRows.EntryColumns} FROM entries WHERE number > ?1 ORDER BY number LIMIT {Page}",
                row => (row.GetInt64(0), new StoredEntry(row.GetString(1), TradeoffRows.ReadEntry(row), row.GetBoolean(row.FieldCount - 1))), after);
            if (page.Count == 0)
            {
                yield break;
            }

            foreach (var row in page)
            {
                after = row.Number;
                yield return row.Stored;
            }
        }
    }

    public void Remove(string id)
    {
        lock (turn)
        {
            database.Execute("DELETE FROM entries WHERE id = ?1", id);
            shelves.Clear();
        }
    }

    /// <summary>The ids of the entries valid for a session, best first by Σ counts·(κ + f) − K·log2Penalty.</summary>
    /// <param name="counts">Expected or observed, over the public alphabet.</param>
    /// <remarks>The first is intact, and none assumes a cutoff: those that would make the list are certified anew first.</remarks>
    public IReadOnlyList<string> Rank(ProtocolSettings settings, Detector trusted, double[] counts, double log2Penalty, int most)
    {
        (string Id, double Bits)[] Best(int count, bool assumesCutoff = false) => Top(settings, assumesCutoff, trusted, counts, log2Penalty, count);
        (string Id, double Bits)[] best = Best(most);
        double toBeat = best.Length < most ? double.NegativeInfinity : best[^1].Bits + TradeoffSolver.ToleratedBits * counts.Sum();
        bool renewed = false;
        foreach ((string id, _) in Best(most, assumesCutoff: true).Where(old => old.Bits > toBeat))
        {
            renewed |= Renew(id);
        }

        best = renewed ? Best(most) : best;

        // Otherwise one damaged entry that promises much would be chosen, and refused, in every session.
        bool Unusable((string Id, double Bits) ranked) => Find(ranked.Id)?.IsValidFor(settings, trusted) != true;
        best = best is [var first, ..] && Unusable(first) ? [.. Best(int.MaxValue).SkipWhile(Unusable).Take(most)] : best;
        return Array.ConvertAll(best, ranked => ranked.Id);
    }

    /// <summary>
    /// The best of a committed list by the score of <see cref="Rank"/>; ties go to the first. Ids that are not stored,
    /// that assume a cutoff, or whose pK, regions or radii differ from the first stored one's, are passed over.
    /// </summary>
    public (string Id, double Bits)? Best(IReadOnlyList<string> ids, double[] counts, double log2Penalty)
    {
        if (ids.Select(Find).FirstOrDefault(entry => entry?.F.Length == counts.Length)?.Settings is not { } settings)
        {
            return null;
        }

        double[] byOrbit = new Orbits(settings).Sum(counts);
        double rounds = counts.Sum();
        var places = new Dictionary<string, int>(ids.Count);
        foreach ((int place, string id) in ids.Index())
        {
            places.TryAdd(id, place);
        }

        (int Place, double Bits) best = (-1, double.NegativeInfinity);
        lock (turn)
        {
            // In the order of storage, since following a long list would miss the cache at every entry.
            foreach (Score score in Scores(settings, assumesCutoff: false).Values)
            {
                double bits = score.Bits(byOrbit, rounds, log2Penalty);
                if (double.IsFinite(bits) && bits >= best.Bits && places.TryGetValue(score.Id, out int place) && (bits > best.Bits || place < best.Place))
                {
                    best = (place, bits);
                }
            }
        }

        return best.Place < 0 ? null : (ids[best.Place], best.Bits);
    }

    public void Dispose() => database.Dispose();

    /// <summary>Replaces an entry that assumes a cutoff. One that cannot be replaced stays, and is not tried again.</summary>
    private bool Renew(string id)
    {
        try
        {
            if (Find(id) is { } old)
            {
                Add(TradeoffSolver.Renew(old), IsLive(id));
                return true;
            }
        }
        catch (Exception error) when (error is SolverException or InputException)
        {
            // The session's own solve names the cause, if it has the same.
        }

        lock (turn)
        {
            unrenewable.Add(id);
        }

        return false;
    }

    private (string Id, double Bits)[] Top(
        ProtocolSettings settings, bool assumesCutoff, Detector trusted, double[] counts, double log2Penalty, int most)
    {
        double[] byOrbit = new Orbits(settings).Sum(counts);
        double rounds = counts.Sum();
        var ranked = new PriorityQueue<string, double>();
        lock (turn)
        {
            foreach (Score score in Scores(settings, assumesCutoff).Values)
            {
                if (TradeoffEntry.Covers(score.Gamma, score.EtaD, score.NuEl, settings, trusted) && !unrenewable.Contains(score.Id)
                    && score.Bits(byOrbit, rounds, log2Penalty) is var bits && double.IsFinite(bits))
                {
                    if (ranked.Count < most)
                    {
                        ranked.Enqueue(score.Id, bits);
                    }
                    else
                    {
                        ranked.EnqueueDequeue(score.Id, bits);
                    }
                }
            }
        }

        (string Id, double Bits)[] best = [.. ranked.UnorderedItems];
        Array.Sort(Array.ConvertAll(best, item => -item.Bits), best);
        return best;
    }

    /// <summary>All entries with the settings' shape. Built ones are read once, since they stay; live ones every time.</summary>
    private Dictionary<string, Score> Scores(ProtocolSettings settings, bool assumesCutoff)
    {
        byte[] shape = TradeoffRows.ShapeOf(settings, assumesCutoff);
        string name = Convert.ToHexString(shape);
        Shelf shelf = shelves.GetValueOrDefault(name) ?? new Shelf();
        List<Score> Read(bool live, long after) => database.Query(
            $"SELECT {TradeoffRows.ScoreColumns} FROM entries WHERE live = ?1 AND shape = ?2 AND number > ?3 ORDER BY number",
            TradeoffRows.ReadScore, live, shape, after);

        shelf.Live.ForEach(score => shelf.Scores.Remove(score.Id));
        shelf.Live = Read(live: true, after: 0);
        List<Score> built = Read(live: false, shelf.LastBuilt);
        built.ForEach(score => shelf.Scores[score.Id] = score);
        // An entry that became a built one between the two queries must stay.
        shelf.Live.RemoveAll(score => !shelf.Scores.TryAdd(score.Id, score));
        if (built.Count > 0)
        {
            shelf.LastBuilt = built[^1].Number;
            shelves[name] = shelf;
        }

        return shelf.Scores;
    }

    private sealed class Shelf
    {
        public Dictionary<string, Score> Scores { get; } = [];

        public List<Score> Live { get; set; } = [];

        public long LastBuilt { get; set; }
    }
}
