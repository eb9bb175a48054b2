using System.Diagnostics;
using Qkd.Solver.Tradeoff;

namespace Qkd.Storage.Tradeoffs;

/// <summary>Whoever solves a build's problems: local cores or solver nodes. Its answers are checked, not trusted.</summary>
/// <param name="Parallelism">How many problems it may be given at once.</param>
internal sealed record BuildWorkers(Func<TradeoffProblem, CancellationToken, Task<TradeoffEntry>> Solve, int Parallelism)
{
    public static BuildWorkers Local(int threads)
    {
        var solver = new WarmSolver();
        return new BuildWorkers((problem, cancellation) => Task.FromResult(solver.Solve(problem, cancellation)), threads);
    }
}

/// <param name="Present">Points that an earlier build had stored.</param>
internal sealed record BuildProgress(int Points, int Present, int Solved, int Failed, double Seconds)
{
    public double? SecondsLeft => Solved + Failed == 0 ? null : Seconds / (Solved + Failed) * (Points - Present - Solved - Failed);
}

/// <summary>Fills the database over a grid. Each entry is stored as it arrives, so a build that was killed resumes.</summary>
/// <param name="progressed">Called after every point, one call at a time.</param>
/// <param name="failed">Called with each point that could not be stored, and the reason.</param>
internal sealed class DatabaseBuilder(TradeoffDatabase database, BuildWorkers workers, Action<BuildProgress> progressed, Action<TradeoffProblem, string> failed)
{
    public async Task<BuildProgress> Build(IReadOnlyList<TradeoffProblem> grid, CancellationToken cancellation)
    {
        TradeoffProblem[] points = [.. grid.Distinct()], missing = [.. points.Where(point => database.FindBuilt(point) is null)];
        var progress = new BuildProgress(points.Length, points.Length - missing.Length, 0, 0, 0);
        var clock = Stopwatch.StartNew();
        var turn = new Lock();
        var options = new ParallelOptions { MaxDegreeOfParallelism = workers.Parallelism, CancellationToken = cancellation };
        await Parallel.ForEachAsync(missing, options, async (point, stop) =>
        {
            string? fault = await SolveAndStore(point, stop);
            lock (turn)
            {
                progress = fault is null ? progress with { Solved = progress.Solved + 1 } : progress with { Failed = progress.Failed + 1 };
                progress = progress with { Seconds = clock.Elapsed.TotalSeconds };
                if (fault is not null)
                {
                    failed(point, fault);
                }

                progressed(progress);
            }
        });
        return progress;
    }

    /// <summary>Why the point failed, or null. A fault of the database itself ends the build.</summary>
    private async Task<string?> SolveAndStore(TradeoffProblem point, CancellationToken cancellation)
    {
        CheckedEntry answer;
        try
        {
            answer = new CheckedEntry(await workers.Solve(point, cancellation));
        }
        catch (Exception error) when (!cancellation.IsCancellationRequested)
        {
            return error.Message;
        }

        if (answer.Entry.Problem() != point)
        {
            return "the solver answered another problem";
        }

        database.Add([answer], live: false);
        return null;
    }
}
