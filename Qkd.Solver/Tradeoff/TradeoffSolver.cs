using Qkd.Solver.Model;

namespace Qkd.Solver.Tradeoff;

/// <summary>Finds the best trade-off function for a link, with a κ that is certified for any number of photons (docs/solver.md).</summary>
internal static class TradeoffSolver
{
    /// <summary>What a certificate may lose against the bound within the working size: bits a round, or a share of the key.</summary>
    public const double ToleratedBits = 1e-5, ToleratedShare = 1e-3;

    /// <summary>The certificate's matrices grow as the inverse of ηD/(1 + νel).</summary>
    public const double LeastSeen = 1e-3;

    /// <param name="neighbour">The entry of a similar problem, to start from. It affects the time taken, and κ within the tolerance.</param>
    /// <exception cref="SolverException">The method did not converge.</exception>
    public static TradeoffEntry Solve(TradeoffProblem problem, TradeoffEntry? neighbour = null, CancellationToken cancellation = default)
    {
        problem.Validate();
        double seen = problem.Detector.EtaD / (1 + problem.Detector.NuEl);
        InputException.ThrowUnless(seen >= LeastSeen, $"eta-d / (1 + nu-el) is {seen:G3}: a certificate needs at least {LeastSeen}");
        var orbits = new Orbits(problem.Settings);
        double[] q = orbits.Sum(HonestStatistics.Frequencies(problem.Settings, problem.Detector, problem.Design));
        Certificate? start = neighbour is not null && IsGoodStart(neighbour, problem) ? neighbour.Certificate : null;
        (TradeoffEntry? Entry, double Entropy) best = (null, double.NegativeInfinity);
        for (Attempt? attempt = Attempt.First(problem.Settings, neighbour); attempt is not null;)
        {
            if (attempt.Minimise(problem, start, cancellation) is not { } minimum)
            {
                break;
            }

            double[] f = WithoutRareRewards(TradeoffFunction(minimum, q, problem.Alpha), q, problem.Settings);
            start = new Certificate(minimum.Round.State.Pack(), minimum.Multipliers, TailFor(problem, attempt));
            var draft = new TradeoffEntry(problem.Settings, problem.Detector, problem.Design, problem.Alpha, 0, orbits.Spread(f), start);
            TradeoffEntry? entry = CertificateChecker.Certify(draft);
            double entropy = (entry?.Kappa ?? double.NegativeInfinity) + q.Zip(f, (share, bits) => share * bits).Sum();
            best = entropy > best.Entropy ? (entry, entropy) : best;

            double limit = Limit(minimum, q, problem);
            double lost = limit - entropy;
            bool done = lost < Tolerance(problem, entropy) + attempt.AllowedBits
                || (entry is not null && attempt.ReserveBits == 0 && IsHopeless(problem, limit));
            attempt = done ? null : attempt.Next(lost, BrightLightPays(draft));
        }

        return best.Entry ?? throw new SolverException("the solver did not converge");
    }

    /// <summary>The entropy that a solve would come near, found quickly and with no certificate. Null if the method does not converge.</summary>
    public static double? MostEntropy(TradeoffProblem problem, CancellationToken cancellation)
    {
        double[] q = new Orbits(problem.Settings).Sum(HonestStatistics.Frequencies(problem.Settings, problem.Detector, problem.Design));
        return new Attempt(problem.Settings.Cutoff, Loose: true).Minimise(problem, null, cancellation) is { } minimum ? Limit(minimum, q, problem) : null;
    }

    /// <summary>An entry without a cutoff for one that assumes it: the same f if that loses little, or else a new solution.</summary>
    public static TradeoffEntry Renew(TradeoffEntry old, CancellationToken cancellation = default)
    {
        // Version 1 ended with a third of the present barrier, and the floor must follow it.
        Tail tail = TailFor(old.Problem(), new Attempt(old.Settings.Cutoff));
        TradeoffEntry? renewed = CertificateChecker.Certify(
            old with { Certificate = old.Certificate with { Tail = tail with { Floor = tail.Floor / 3 } } });
        return renewed?.Kappa > old.Kappa - ToleratedBits ? renewed : Solve(old.Problem(), old, cancellation);
    }

    /// <summary>f = K·log2 w by orbit.</summary>
    public static double[] TradeoffFunction(Minimum minimum, double[] q, double alpha)
    {
        // Symbols rarer than this never occur, so a reward for them would only widen the rounding margin.
        const double NeverSeen = 1e-15;
        double k = alpha / (alpha - 1);
        return [.. minimum.Weights.Select((w, c) => k * Math.Log2(Math.Clamp(w, Round.Negligible, q[c] < NeverSeen ? 1 : double.MaxValue)))];
    }

    /// <summary>A reach that holds all but 1e-9 of the honest outcomes, and the sectors of the test regions as far as it can.</summary>
    public static Tail TailFor(TradeoffProblem problem, Attempt attempt)
    {
        const double Spreads = 4.6, MostSpreads = 12;
        (Detector detector, Channel channel) = (problem.Detector, problem.Design);
        double eta = detector.EtaD * channel.Transmittance, variance = 1 + detector.NuEl;
        double honest = Math.Sqrt(eta) * problem.Settings.Gamma + Spreads * Math.Sqrt(variance + eta * Math.Max(0, channel.ExcessNoise) / 2);
        double reach = Math.Min(Math.Max(honest, problem.Settings.Regions.DeltaS), MostSpreads * Math.Sqrt(variance));
        return new Tail(reach, attempt.Floor(problem.Settings));
    }

    /// <summary>With key cells, a start from far away takes longer than one from nothing.</summary>
    private static bool IsGoodStart(TradeoffEntry neighbour, TradeoffProblem problem)
    {
        const double NearLossDb = 1.1, NearGamma = 0.05;
        return problem.Settings.Cells is null || (Math.Abs(neighbour.Design.LossDb - problem.Design.LossDb) < NearLossDb
            && Math.Abs(neighbour.Settings.Gamma - problem.Settings.Gamma) < NearGamma);
    }

    /// <summary>No f could certify more than this, even within the working size.</summary>
    private static double Limit(Minimum minimum, double[] q, TradeoffProblem problem) =>
        q.Select((share, c) => share > 0 ? share * Math.Log2(share / minimum.Round.Nu[c]) : 0).Sum() * K(problem);

    private static double K(TradeoffProblem problem) => problem.Alpha / (problem.Alpha - 1);

    /// <summary>Remote regions are where bright light lands. Charging for those that honest light hardly reaches costs nothing.</summary>
    private static double[] WithoutRareRewards(double[] f, double[] q, ProtocolSettings settings)
    {
        const double Rare = 1e-9, ChargedBits = 50;
        return [.. f.Select((bits, c) => q[c] < Rare ? Math.Min(bits, -ChargedBits / (1 - settings.PKey)) : bits)];
    }

    private static bool BrightLightPays(TradeoffEntry entry)
    {
        const double SafeBits = -2;
        ProtocolSettings s = entry.Settings;
        return (1 - s.PKey) * entry.F[s.KeyIndex - 1] + s.PKey * entry.F[s.KeyIndex] > SafeBits;
    }

    /// <summary>A problem does not say how many rounds share the finite-size cost, so the key is taken as a quarter of its limit.</summary>
    private static double Tolerance(TradeoffProblem problem, double entropy)
    {
        // No working size wins back the rounding margins, which matter only for α within about 1e-6 of 1.
        const double Margins = 1.5e-12;
        return Math.Max(ToleratedBits, ToleratedShare * (entropy - LeastLeakage(problem)) / 4) + Margins * K(problem);
    }

    /// <summary>Whether no f could give key, and a tighter κ would take minutes: with key cells, or where next to nothing arrives.</summary>
    private static bool IsHopeless(TradeoffProblem problem, double mostEntropy) => mostEntropy < LeastLeakage(problem)
        && (problem.Settings.Cells is not null || HonestStatistics.BitErrorRate(problem.Settings, problem.Detector, problem.Design) > 0.48);

    private static double LeastLeakage(TradeoffProblem problem)
    {
        (ProtocolSettings s, Detector detector, Channel channel) = (problem.Settings, problem.Detector, problem.Design);
        return 2 * s.PKey * HonestStatistics.KeptShare(s, detector, channel) * (1 - HonestStatistics.Capacity(s, detector, channel));
    }
}
