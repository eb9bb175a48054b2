using System.Numerics;
using Qkd.Stages.Estimation;
using Qkd.Stages.Screening;

namespace Qkd.Drivers.Recordings.Inspection;

internal enum FindingKind
{
    Offset,
    Lengths,
    Numbering,
    Swapped,
    Mirrored,
    Rotation,
    Uncorrelated,
    Slip,
    Drift,
    UnevenSymbols,
    Repeats,
    Clipping,
    OffCentre,
    Units,
    Gain,
    CoarseGrid,
    Dropouts,
    Dependence,
    Imbalance,
    Nonlinear,
    Calibration,
}

/// <summary>Something that would cost key or security, and what to do about it.</summary>
internal sealed record Finding(FindingKind Kind, string Message);

/// <summary>Compares what the recordings show with what the user stated.</summary>
internal static class Checks
{
    /// <summary>Standard errors by which a deviation must stand out, so that a sound recording has no findings.</summary>
    private const double Significant = 5;

    private const double LeastDegrees = 1;

    /// <summary>Noise, in units of the vacuum's, up to which a link is merely bad. Twice the vacuum is a mix-up of units.</summary>
    private const double NoisiestLink = 1.6;

    public static IEnumerable<Finding> OfFile(FileSurvey file) => file.Repeat is var (first, again)
        ? [new(FindingKind.Repeats, $"{file.File.Shown} repeats itself: the rounds up to {again} are those up to {first} again. "
            + "No secret key can come from it.")]
        : [];

    public static Finding Of(DeviceFault fault) => new(fault.Kind switch
    {
        FaultKind.CoarseGrid => FindingKind.CoarseGrid,
        FaultKind.Repeats => FindingKind.Repeats,
        FaultKind.Dependence => FindingKind.Dependence,
        FaultKind.Clipping => FindingKind.Clipping,
        FaultKind.Imbalance => FindingKind.Imbalance,
        FaultKind.Skew or FaultKind.Compression => FindingKind.Nonlinear,
        _ => FindingKind.Dropouts,
    }, $"{fault.Reason}.");

    public static IEnumerable<Finding> OfOutcomes(OutcomeSurvey bob, PairSurvey? pair)
    {
        foreach (DeviceFault fault in bob.Faults)
        {
            yield return Of(fault with { Reason = $"Bob's samples {fault.Reason}" });
        }

        double offCentre = (pair?.Whole.Zero ?? bob.Mean).Magnitude / Math.Sqrt(bob.Spread);
        if (bob.Spread > 0 && offCentre > Math.Max(0.01, Significant / Math.Sqrt(pair?.Whole.Rounds ?? bob.File.Rounds)))
        {
            yield return new(FindingKind.OffCentre,
                $"Bob's outcomes are centred {offCentre:G2} of their spread away from 0, which counts as excess noise. "
                + "With --units raw the shot-noise recording sets the zero.");
        }
    }

    public static IEnumerable<Finding> OfPair(FileSurvey alice, FileSurvey bob, PairSurvey? pair, Alignment stated)
    {
        if (alice.Rounds != bob.Rounds && pair?.Alignment.Offset is null or 0)
        {
            yield return new(FindingKind.Lengths,
                $"Alice's recording holds {alice.Rounds} rounds and Bob's {bob.Rounds}. If only the end of one is missing, state --offset 0.");
        }

        IEnumerable<Finding> more = pair is null
            ? [new(FindingKind.Uncorrelated, $"The first {AlignmentSearch.Rounds} rounds of the recordings are not correlated at any offset: "
                + "are they from the same run, is the phase stable, does any light arrive?")]
            : OfAlignment(pair, stated).Concat(OfStability(pair));
        foreach (Finding finding in more)
        {
            yield return finding;
        }
    }

    /// <param name="spread">E|y − mean|², scaled as the stated units say, or as recorded if there are none.</param>
    /// <param name="signalRemoved">Otherwise the spread holds the signal too.</param>
    /// <param name="calibration">Null where the electronic noise is not stated.</param>
    public static IEnumerable<Finding> OfUnits(double spread, bool signalRemoved, long rounds, Units? units, Calibration? calibration)
    {
        double ratio = spread / (1 + (calibration?.Detector.NuEl ?? 0)), quietest = 1 - Significant * SignalFit.RelativeNoiseError(rounds, calibration);
        bool Fits(double candidate) => candidate >= quietest && candidate <= NoisiestLink;
        double asRecorded = units == Units.Snu ? 2 * ratio : ratio;
        string likely = Fits(asRecorded) ? "amplitude" : Fits(asRecorded / 2) ? "snu" : "raw, with --shot-noise and --electronic-noise";
        string advice = units == Units.Raw ? "Were the noise recordings taken with the same gain and oscillator power?" : $"That fits --units {likely}.";
        if (units is null)
        {
            yield return new(FindingKind.Units,
                $"No units are stated. Bob's {(signalRemoved ? "noise" : "signal with its noise")} has variance {spread / 2:G3} a quadrature. {advice}");
        }
        else if (ratio < quietest && ratio > 0.7)
        {
            yield return new(FindingKind.Units,
                $"Bob's outcomes are {1 - ratio:P1} quieter than the vacuum, which is impossible: "
                + "the shot-noise unit or the electronic noise is stated too high.");
        }
        else if (ratio < quietest || ratio > (signalRemoved ? NoisiestLink : 10))
        {
            yield return new(FindingKind.Units, $"In the stated units Bob's noise is {ratio:G3} times the vacuum's, so they are probably wrong. {advice}");
        }
    }

    public static IEnumerable<Finding> OfEstimate(ChannelEstimate estimate) => estimate.Transmittance > 1 + Significant * estimate.TransmittanceError
        ? [new(FindingKind.Gain, $"The transmittance is {estimate.Transmittance:G3}, but a fibre cannot amplify: "
            + "--gamma or --eta-d is too small, or the units are wrong.")]
        : [];

    private static IEnumerable<Finding> OfAlignment(PairSurvey pair, Alignment stated)
    {
        Alignment found = pair.Alignment;
        if (found.Offset != stated.Offset)
        {
            yield return new(FindingKind.Offset, $"The recordings are offset in rounds: "
                + $"Bob's round i {(found.Offset < 0 ? '-' : '+')} {Math.Abs(found.Offset)} "
                + $"belongs to Alice's round i. Use --offset {found.Offset}.");
        }

        if (found.Constellation != stated.Constellation)
        {
            yield return new(FindingKind.Numbering, found.Constellation == Constellation.Axes
                ? "Alice's symbols count round the circle, or her amplitudes lie on the axes. Use --constellation axes."
                : "Alice's symbols are the signs of the two quadratures, or her amplitudes lie on the diagonals. Use --constellation diagonals.");
        }

        double degrees = found.RotationDegrees, error = double.RadiansToDegrees(pair.Whole.GainError / pair.Whole.Gain.Magnitude);
        if (found.Mirror && !stated.Mirror)
        {
            yield return Math.Abs(Math.Abs(degrees) - 90) < 45
                ? new(FindingKind.Swapped, $"Bob's quadratures are swapped. Use --mirror --rotate {degrees:F1}.")
                : new(FindingKind.Mirrored, $"Bob's constellation is mirrored: one quadrature has the wrong sign. Use --mirror --rotate {degrees:F1}.");
        }
        else if (found.Mirror != stated.Mirror)
        {
            yield return new(FindingKind.Mirrored, $"--mirror leaves Bob's constellation mirrored. Drop it, and use --rotate {degrees:F1}.");
        }
        else if (Math.Abs(double.Ieee754Remainder(degrees - stated.RotationDegrees, 360)) > Math.Max(LeastDegrees, Significant * error))
        {
            yield return new(FindingKind.Rotation,
                $"Bob's constellation has a rotation of {-degrees:F1}° ± {error:F1}°, counter-clockwise. Use --rotate {degrees:F1}.");
        }
    }

    private static IEnumerable<Finding> OfStability(PairSurvey pair)
    {
        (long[] counts, double quarter) = (pair.Whole.Counts, pair.Whole.Rounds / 4.0);
        if (counts.Any(count => Math.Abs(count - quarter) > Significant * Math.Sqrt(0.75 * quarter)))
        {
            yield return new(FindingKind.UnevenSymbols,
                $"Alice's four symbols occur {string.Join(", ", counts)} times, but the security proof needs them uniformly random.");
        }

        SignalFit start = pair.Stretches[0].Fit;
        foreach ((long round, SignalFit fit) in pair.Stretches.Skip(1))
        {
            Complex change = fit.Gain / start.Gain;
            if ((fit.Gain - start.Gain).Magnitude <= Significant * double.Hypot(fit.GainError, start.GainError))
            {
                continue;
            }

            if (change.Magnitude < 0.5 || Math.Abs(double.RadiansToDegrees(change.Phase)) > 3 * LeastDegrees)
            {
                yield return change.Magnitude < 0.5
                    ? new(FindingKind.Slip, $"Near round {round} the correlation falls to {change.Magnitude:P0} of what it was: "
                        + "a sample was lost or added there, or the signal faded. Cut the recordings before it.")
                    : new(FindingKind.Drift, $"The phase drifts, by {double.RadiansToDegrees(change.Phase):F0}° up to round {round}. "
                        + "Use --track-phase.");
                yield break;
            }
        }
    }
}
