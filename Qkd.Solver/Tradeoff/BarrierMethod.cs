using Qkd.Solver.Model;

namespace Qkd.Solver.Tradeoff;

/// <summary>The worst state that was found, with the w and y under which it is stationary.</summary>
internal sealed record Minimum(Round Round, double[] Weights, double[] Multipliers);

/// <summary>Newton's method on objective − barrier·ln det ω, for a barrier weight that falls towards zero.</summary>
/// <param name="finalBarrier">The last weight times K. It leaves a gap of 4d times as many nats a round.</param>
internal sealed class BarrierMethod(IObjective objective, double alpha, double finalBarrier, CancellationToken cancellation)
{
    /// <summary>The weight falls by this factor once the decrement is below <see cref="Centred"/> times the weight.</summary>
    private const double Shrink = 7, Centred = 50, Converged = 1e-3;

    private const double MeritNoise = 1e-14, ShortestStep = 1e-6;
    private const int MostWarmSteps = 20, MostColdSteps = 300;

    private readonly double k = alpha / (alpha - 1);

    /// <summary>Starts from a state close to the minimiser. Null if there is none, or if that leads nowhere.</summary>
    public Minimum? From(State? neighbour) => neighbour is null ? null : Descend(neighbour, finalBarrier / k, MostWarmSteps);

    /// <summary>Null if the method does not converge.</summary>
    public Minimum? Afresh(ReducedModel model) => Descend(State.Thermal(model), 0.01 / Math.Sqrt(k), MostColdSteps);

    private Minimum? Descend(State start, double barrier, int mostSteps)
    {
        var system = new NewtonSystem(start.Model, objective, alpha);
        Round? round = new(start, alpha);
        double last = finalBarrier / k;
        for (int steps = 0; steps < mostSteps && round is not null && system.TryFactor(round, barrier); steps++)
        {
            cancellation.ThrowIfCancellationRequested();
            NewtonStep step = system.Solve(barrier);
            if (barrier == last && step.Decrement < Converged * barrier)
            {
                return new Minimum(round, step.Weights, step.Multipliers);
            }

            if (barrier > last && step.Decrement < Centred * barrier)
            {
                // With the old weight's curvature, this step follows the tangent of the central path.
                barrier = Math.Max(last, barrier / Shrink);
                step = system.Solve(barrier);
            }

            round = SearchLine(round, step, barrier);
        }

        return null;
    }

    private Round? SearchLine(Round from, NewtonStep step, double barrier)
    {
        double merit = Merit(from, barrier) + MeritNoise;
        for (double length = 1; length > ShortestStep; length /= 2)
        {
            var next = new Round(from.State.Step(step.Direction, length), alpha);
            if (Merit(next, barrier) <= merit - 0.1 * length * step.Decrement)
            {
                return next;
            }
        }

        return null;
    }

    private double Merit(Round round, double barrier) =>
        round.Nu.Select((nu, orbit) => objective.Value(orbit, nu)).Sum() - barrier * round.State.LogDeterminant;
}
