using Qkd.Solver.Model;
using Qkd.Solver.Tradeoff;

namespace Qkd.Solver.Tuning;

/// <summary>A link's expected key as a function of the settings, without certificates. Each solve starts from the one before.</summary>
internal sealed class KeyLandscape(LinkModel link, CancellationToken cancellation)
{
    /// <summary>Room for the estimate's scatter between the chosen error rate and the ends of the codes' range.</summary>
    private const double ErrorRateRoom = 0.004;

    /// <summary>The share of the key by which the working size may hold a search back before it is raised.</summary>
    private const double ToleratedDoubt = 2e-3;

    private readonly WarmSolver solver = new();
    private Certificate? latest;
    private int size;

    /// <summary>
    /// Solves at a point, and returns the expected key there and close by, in bits a round. The entropy is a saddle value
    /// in f and the state, so with both held fixed the function has the true gradient, at no further solve.
    /// </summary>
    public Func<OperatingPoint, double> Around(OperatingPoint centre)
    {
        Minimum minimum = new Attempt(Sized(centre).Cutoff, Loose: true).Minimise(link.ProblemAt(centre), latest, cancellation)
            ?? throw new SolverException($"the solver did not converge for {link.ProblemAt(centre)}");
        latest = new Certificate(minimum.Round.State.Pack(), minimum.Multipliers);
        double[] f = TradeoffSolver.TradeoffFunction(minimum, Frequencies(minimum.Round.State.Model, centre), centre.Alpha);
        return point =>
        {
            var moved = new ReducedModel(Sized(point), link.Detector);
            double[] nu = point.Alpha == centre.Alpha && point.Settings.Gamma == centre.Settings.Gamma
                ? minimum.Round.NuUnder(moved, point.Alpha)
                : new Round(minimum.Round.State.In(moved), point.Alpha).Nu;
            double k = point.Alpha / (point.Alpha - 1);
            double kappa = -k * Math.Log2(nu.Zip(f, (share, bits) => share * double.Exp2(bits / k)).Sum());
            double entropy = kappa + Frequencies(moved, point).Zip(f, (share, bits) => share * bits).Sum();
            return entropy - ExpectedKey.Costs(point, link) - BeyondCodes(point) - Doubt(point);
        };
    }

    /// <summary>The same with a certificate, which may cost key that the landscape does not show.</summary>
    public double Certified(OperatingPoint point) =>
        ExpectedKey.Fraction(solver.Solve(link.ProblemAt(point), cancellation), link) - BeyondCodes(point);

    /// <summary>Raises the working size if the light at a point comes close to it. False if it stays.</summary>
    public bool MakeRoomFor(OperatingPoint point, double key)
    {
        bool tight = Doubt(point) > ToleratedDoubt * Math.Max(key, 0.01) && Sized(point).Cutoff < ProtocolSettings.MaxCutoff;
        size = tight ? Sized(point).Cutoff + 2 : size;
        return tight;
    }

    private ProtocolSettings Sized(OperatingPoint point) => point.Settings with { Cutoff = Math.Max(size, point.Settings.Cutoff) };

    private double[] Frequencies(ReducedModel model, OperatingPoint point) =>
        model.Orbits.Sum(HonestStatistics.Frequencies(point.Settings, link.Detector, link.Channel));

    /// <summary>Steers away from light beyond the working size, for which the landscape would promise key that no certificate gives.</summary>
    private double Doubt(OperatingPoint point) => PhotonCutoff.Doubt(Sized(point), point.Alpha, link.Channel);

    /// <summary>Steers away from error rates that no code reconciles.</summary>
    private double BeyondCodes(OperatingPoint point)
    {
        double errorRate = ExpectedKey.EquivalentErrorRate(point.Settings, link);
        double served = Math.Clamp(errorRate, ExpectedKey.LowestErrorRate + ErrorRateRoom, ExpectedKey.HighestErrorRate - ErrorRateRoom);
        return Shannon.Capacity(served) * Math.Pow((errorRate - served) / (4 * ErrorRateRoom), 2);
    }
}
