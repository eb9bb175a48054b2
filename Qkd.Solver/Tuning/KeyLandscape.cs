using Qkd.Solver.Model;
using Qkd.Solver.Tradeoff;

namespace Qkd.Solver.Tuning;

/// <summary>A link's expected key as a function of the settings, without certificates. Each solve starts from the one before.</summary>
internal sealed class KeyLandscape(LinkModel link, CancellationToken cancellation)
{
    /// <summary>Room for the estimate's scatter between the chosen error rate and the ends of the codes' range.</summary>
    private const double ErrorRateRoom = 0.004;

    /// <summary>Keeps the doubt well below what a session tolerates, also on a somewhat shorter fibre.</summary>
    private const double CutoffWeight = 10;

    private State? latest;

    /// <summary>
    /// Solves at a point, and returns the expected key there and close by, in bits a round. The entropy is a saddle value
    /// in f and the state, so with both held fixed the function has the true gradient, at no further solve.
    /// </summary>
    public Func<OperatingPoint, double> Around(OperatingPoint centre)
    {
        var model = new ReducedModel(centre.Settings, link.Detector);
        double[] q = Frequencies(model, centre);
        Minimum minimum = new BarrierMethod(new Divergence(q), centre.Alpha, cancellation).Minimise(model, latest?.In(model))
            ?? throw new SolverException($"the solver did not converge for {link.ProblemAt(centre)}");
        latest = minimum.Round.State;
        double[] f = TradeoffSolver.TradeoffFunction(minimum, q, centre.Alpha);
        return point =>
        {
            var moved = new ReducedModel(point.Settings, link.Detector);
            bool samePsi = point.Alpha == centre.Alpha && point.Settings.Gamma == centre.Settings.Gamma
                && point.Settings.DiscardRadius == centre.Settings.DiscardRadius;
            double[] nu = samePsi ? minimum.Round.NuUnder(moved) : new Round(minimum.Round.State.In(moved), point.Alpha).Nu;
            double k = point.Alpha / (point.Alpha - 1);
            double kappa = -k * Math.Log2(nu.Zip(f, (share, bits) => share * double.Exp2(bits / k)).Sum());
            return kappa + Frequencies(moved, point).Zip(f, (share, bits) => share * bits).Sum() - ExpectedKey.Costs(point, link) - Penalty(point);
        };
    }

    private double[] Frequencies(ReducedModel model, OperatingPoint point) =>
        model.Orbits.Sum(HonestStatistics.Frequencies(point.Settings, link.Detector, link.Channel));

    /// <summary>Steers away from error rates that no code reconciles, and from light that the cutoff cannot hold.</summary>
    private double Penalty(OperatingPoint point)
    {
        double errorRate = HonestStatistics.BitErrorRate(point.Settings, link.Detector, link.Channel);
        double served = Math.Clamp(errorRate, ExpectedKey.LowestErrorRate + ErrorRateRoom, ExpectedKey.HighestErrorRate - ErrorRateRoom);
        return Shannon.Capacity(served) * Math.Pow((errorRate - served) / (4 * ErrorRateRoom), 2)
            + CutoffWeight * PhotonCutoff.Doubt(point.Settings, point.Alpha, link.Channel);
    }
}
