using Qkd.Solver.Model;

namespace Qkd.Solver.Tradeoff;

/// <summary>Finds the best trade-off function for a link, with its certified κ (docs/solver.md).</summary>
internal static class TradeoffSolver
{
    /// <param name="neighbour">The entry of a similar problem, to start from. It affects only the time taken.</param>
    /// <exception cref="SolverException">The method did not converge.</exception>
    public static TradeoffEntry Solve(TradeoffProblem problem, TradeoffEntry? neighbour = null, CancellationToken cancellation = default)
    {
        problem.Validate();
        var model = new ReducedModel(problem.Settings, problem.Detector);
        double[] q = model.Orbits.Sum(HonestStatistics.Frequencies(problem.Settings, problem.Detector, problem.Design));
        State? start = neighbour?.Certificate.State.Length == Certificate.StateLength(model.Size) ? State.Unpack(model, neighbour.Certificate.State) : null;
        Minimum minimum = new BarrierMethod(new Divergence(q), problem.Alpha, cancellation).Minimise(model, start)
            ?? throw new SolverException("the solver did not converge");

        double[] f = TradeoffFunction(minimum, q, problem.Alpha);
        var certificate = new Certificate(minimum.Round.State.Pack(), minimum.Multipliers);
        double kappa = CertificateChecker.PortableKappa(model, problem.Alpha, f, certificate);
        return double.IsFinite(kappa)
            ? new TradeoffEntry(problem.Settings, problem.Detector, problem.Design, problem.Alpha, kappa, model.Orbits.Spread(f), certificate)
            : throw new SolverException("the solver found no certificate: the cutoff may be too low for this amplitude and noise");
    }

    /// <summary>f = K·log2 w by orbit.</summary>
    public static double[] TradeoffFunction(Minimum minimum, double[] q, double alpha)
    {
        // Symbols rarer than this never occur, so a reward for them would only widen the rounding margin.
        const double NeverSeen = 1e-15;
        return [.. minimum.Weights.Select((w, c) => alpha / (alpha - 1) * Math.Log2(Math.Clamp(w, Round.Negligible, q[c] < NeverSeen ? 1 : double.MaxValue)))];
    }
}
