namespace Qkd.Solver.Tradeoff;

/// <summary>Solves a series of similar problems, each from the latest solution. Safe for several threads.</summary>
internal sealed class WarmSolver
{
    private volatile TradeoffEntry? latest;

    public TradeoffEntry Solve(TradeoffProblem problem, CancellationToken cancellation = default) =>
        latest = TradeoffSolver.Solve(problem, latest, cancellation);
}
