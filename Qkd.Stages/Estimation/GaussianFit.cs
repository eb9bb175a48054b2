using MathNet.Numerics.LinearAlgebra;
using Qkd.Solver.Model;

namespace Qkd.Stages.Estimation;

/// <summary>
/// The complex Gaussian that best explains a session's counts, by Fisher scoring. Its parameters are the mean along
/// and across Alice's symbol and the logarithm of the variance. Unlike transmittance, ξ and phase, these stay regular without a signal.
/// </summary>
internal sealed class GaussianFit
{
    public const int Along = 0, Across = 1, LogVariance = 2;

    private const int MaxIterations = 60;
    private const double Difference = 1e-5, LongestStep = 0.5, Bound = 8, SmallestProbability = 1e-300;

    // A prior this weak moves no real estimate, and keeps one finite where the counts say nothing.
    private const double PriorPrecision = 0.1;

    private readonly long[] counts;
    private readonly ProtocolSettings settings;
    private readonly double tests, keyRounds;

    public GaussianFit(long[] counts, ProtocolSettings settings)
    {
        ArgumentOutOfRangeException.ThrowIfNotEqual(counts.Length, settings.AlphabetSize);
        (this.counts, this.settings) = (counts, settings);
        tests = counts[..settings.KeyIndex].Sum(count => (double)count);
        keyRounds = counts[settings.KeyIndex..].Sum(count => (double)count);

        Parameters = Vector<double>.Build.Dense(3);
        (Vector<double> score, Covariance) = Linearise();
        for (int iteration = 0; iteration < MaxIterations && Climb(score); iteration++)
        {
            (score, Covariance) = Linearise();
        }
    }

    public Vector<double> Parameters { get; private set; }

    /// <summary>The inverse of the Fisher information.</summary>
    public Matrix<double> Covariance { get; }

    /// <summary>A noise-free fibre and a noisy detector that give this Gaussian, for <see cref="HonestStatistics"/>.</summary>
    public static (Detector, Channel) AsLink(Vector<double> at, ProtocolSettings settings) => (
        new Detector(1, Math.Exp(at[LogVariance]) - 1),
        new Channel((at[Along] * at[Along] + at[Across] * at[Across]) / (settings.Gamma * settings.Gamma), 0, Math.Atan2(at[Across], at[Along])));

    /// <summary>The standard error of a function of the parameters with this gradient.</summary>
    public double ErrorOf(params double[] gradient)
    {
        Vector<double> g = Vector<double>.Build.Dense(gradient);
        return Math.Sqrt(Math.Max(0, g * Covariance * g));
    }

    /// <summary>Central differences at the fit: a row for each value of the function, a column for each parameter.</summary>
    public Matrix<double> Jacobian(Func<Vector<double>, Vector<double>> function) => Matrix<double>.Build.DenseOfColumnVectors(
        Matrix<double>.Build.DenseDiagonal(3, Difference).EnumerateColumns()
            .Select(step => (function(Parameters + step) - function(Parameters - step)) / (2 * Difference)));

    /// <summary>Takes the longest halving of the scoring step that raises the likelihood. False once there is nothing to gain.</summary>
    private bool Climb(Vector<double> score)
    {
        Vector<double> step = Covariance * score;
        double misfit = Misfit(Parameters);
        // step·score is the step's squared length in standard errors.
        for (step *= Math.Min(1, LongestStep / step.InfinityNorm()); step * score > 1e-4; step /= 2)
        {
            Vector<double> next = (Parameters + step).Map(value => Math.Clamp(value, -Bound, Bound), Zeros.Include);
            if (Misfit(next) < misfit)
            {
                Parameters = next;
                return true;
            }
        }

        return false;
    }

    private (Vector<double> Score, Matrix<double> Covariance) Linearise()
    {
        Vector<double> expected = Expected(Parameters), score = -PriorPrecision * Parameters;
        Matrix<double> slopes = Jacobian(at => Expected(at).PointwiseLog()), information = Matrix<double>.Build.DenseDiagonal(3, PriorPrecision);
        foreach ((int symbol, Vector<double> slope) in slopes.EnumerateRowsIndexed())
        {
            score += (counts[symbol] - expected[symbol]) * slope;
            information += expected[symbol] * slope.OuterProduct(slope);
        }

        return (score, information.Inverse());
    }

    /// <summary>The negative log-likelihood, less that of a perfect fit so that it keeps its precision.</summary>
    private double Misfit(Vector<double> at) => PriorPrecision * (at * at) / 2 + counts
        .Zip(Expected(at), (count, expected) => expected - count + (count > 0 ? count * (Math.Log(count) - Math.Log(expected)) : 0)).Sum();

    /// <summary>The expected counts, given how many rounds became test rounds.</summary>
    private Vector<double> Expected(Vector<double> at)
    {
        (Detector detector, Channel channel) = AsLink(at, settings);
        double[] frequencies = HonestStatistics.Frequencies(settings, detector, channel);
        int keyIndex = settings.KeyIndex;
        return Vector<double>.Build.Dense(frequencies.Length, symbol => SmallestProbability
            + frequencies[symbol] * (symbol < keyIndex ? tests / (1 - settings.PKey) : keyRounds / settings.PKey));
    }
}
