using System.Numerics;
using Qkd.Solver.Model;
using Qkd.Stages.Estimation;
using Counts = MathNet.Numerics.LinearAlgebra.Vector<double>;

namespace Qkd.Stages.Screening;

/// <summary>
/// Asks whether any mixture of coherent states gives a session's counts behind the calibrated detector. Phase noise, fading and
/// excess noise of any shape are such mixtures. It needs only public data, so it also serves a receiver that sends outcomes.
/// </summary>
internal static class CountScreen
{
    private const double FirstSpacing = 0.4, Reach = 2.5, Furthest = 8;
    private const int Refinements = 7;

    /// <summary>Added to each cell's variance, so that a nearly empty cell cannot raise an alarm.</summary>
    private const double FewCounts = 10;

    public static DeviceFault? FindFault(long[] counts, ProtocolSettings settings, Calibration calibration)
    {
        double floor = LeastFloor(calibration), rounds = counts.Sum();
        var fit = new GaussianFit(counts, settings);
        var centre = new Complex(fit.Parameters[GaussianFit.Along], fit.Parameters[GaussianFit.Across]);
        double variance = Math.Max(floor, Math.Exp(fit.Parameters[GaussianFit.LogVariance]));
        Counts Expected(Complex mean, double noise) => rounds * Folded(Frequencies(settings, mean, noise), settings);

        Counts seen = Folded([.. counts.Select(count => (double)count)], settings), gaussian = Expected(centre, variance);
        Counts errors = (seen.PointwiseMaximum(gaussian) + FewCounts).PointwiseSqrt(), target = seen / errors;
        double allowed = Chance.ChiSquared(seen.Count), misfit = Math.Pow((target - gaussian / errors).L2Norm(), 2);

        // The mixture starts on a coarse lattice of displacements, which is then refined around those that it uses.
        Dictionary<Complex, Counts> tried = [];
        Complex[] next = [.. Lattice(FirstSpacing, Reach), .. Lattice(4 * FirstSpacing, Furthest)];
        for (int pass = 1; pass <= Refinements && misfit > allowed; pass++)
        {
            foreach (Complex shift in next.Where(shift => !tried.ContainsKey(shift)))
            {
                tried[shift] = Expected(centre + shift, floor) / errors;
            }

            (int[] used, misfit) = NonNegativeFit.Of([.. tried.Values, gaussian / errors], target, allowed);
            Complex[] shifts = [.. tried.Keys, Complex.Zero];
            double spacing = FirstSpacing / (1 << pass);
            next = [.. used.SelectMany(index => Lattice(spacing, 1.5 * spacing).Select(step => shifts[index] + step))];
        }

        return misfit > allowed
            ? new(FaultKind.Counts, $"impossible statistics: no laser light gives these counts behind the calibrated detector (χ² {misfit:F0} for "
                + $"{seen.Count} cells); look for dropouts, clipping, a nonlinear amplifier, a coarse digitiser or wrong regions in the receiver")
            : null;
    }

    /// <summary>The least that 1 + νel can be.</summary>
    public static double LeastFloor(Calibration calibration) => 1 + calibration.Detector.NuEl
        - Math.Min(Chance.StandardErrors(1) * calibration.ErrorAboveFloor(1 + calibration.Detector.NuEl), (1 + calibration.Detector.NuEl) / 2);

    /// <summary>Of a Gaussian with this E|y − mean|², whose mean is given along and across Alice's symbol.</summary>
    public static double[] Frequencies(ProtocolSettings settings, Complex mean, double noise) =>
        HonestStatistics.Frequencies(settings, new Detector(1, noise - 1), new Channel(Math.Pow(mean.Magnitude / settings.Gamma, 2), 0, mean.Phase));

    /// <summary>Turns every test round to Alice's state of the first quadrant. Key rounds follow as they are.</summary>
    private static Counts Folded(double[] bySymbol, ProtocolSettings settings)
    {
        List<double> cells = [];
        foreach (Ring ring in settings.Regions.RingsAndBeyond())
        {
            int first = cells.Count;
            cells.AddRange(Enumerable.Range(0, ring.Sectors).Select(sector =>
                Enumerable.Range(0, 4).Sum(symbol => bySymbol[settings.TestIndex(symbol, first + ring.Turned(sector, symbol))])));
        }

        // An offset or unequal gains tell a key cell from its mirror image, which the model does not, so the two count as one.
        var orbits = new Orbits(settings);
        cells.AddRange(Enumerable.Range(settings.KeyIndex, bySymbol.Length - settings.KeyIndex)
            .GroupBy(orbits.Of).Select(orbit => orbit.Sum(symbol => bySymbol[symbol])));
        return Counts.Build.DenseOfEnumerable(cells);
    }

    public static IEnumerable<Complex> Lattice(double spacing, double radius)
    {
        int steps = (int)(radius / spacing);
        IEnumerable<double> axis = Enumerable.Range(-steps, 2 * steps + 1).Select(step => step * spacing);
        return axis.SelectMany(re => axis.Select(im => new Complex(re, im))).Where(point => point.Magnitude <= radius);
    }
}
