namespace Qkd.Solver.Tradeoff;

/// <summary>A sum over the orbits of convex, falling functions of ν, to be minimised over states.</summary>
internal interface IObjective
{
    double Value(int orbit, double nu);

    /// <summary>Minus the derivative. At the minimiser this is w = 2^(f/K).</summary>
    double Weight(int orbit, double nu);

    double Curvature(int orbit, double nu);
}

/// <summary>Σ q·ln(q/ν). Its minimum gives the entropy per round, and its weights the best trade-off function for q.</summary>
internal sealed class Divergence(double[] q) : IObjective
{
    public double Value(int orbit, double nu) => Q(orbit) * Math.Log(Q(orbit) / nu);

    public double Weight(int orbit, double nu) => Q(orbit) / nu;

    public double Curvature(int orbit, double nu) => Q(orbit) / nu / nu;

    private double Q(int orbit) => Math.Max(q[orbit], Round.Negligible);
}
