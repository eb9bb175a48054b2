using System.Numerics;
using System.Runtime.CompilerServices;
using Qkd.Solver.Model;
using Qkd.Stages.Estimation;

namespace Qkd.Stages.Screening;

/// <summary>
/// Looks for a part of the session whose test rounds lie closer to Alice's states than the vacuum allows. Over the whole
/// session excess noise may make up for it, and without her symbols it looks like fading.
/// </summary>
internal sealed class StretchScreen
{
    private const int Shortest = 2048;

    /// <summary>The share by which the noise floor may sag for a while, as any real oscillator lets it.</summary>
    private const double Drift = 0.005;

    private readonly ProtocolSettings settings;
    private readonly byte[] folded = new byte[4 << 8];
    private readonly List<ushort[]> stretches = [];
    private long tests;

    public StretchScreen(ProtocolSettings settings)
    {
        this.settings = settings;
        foreach ((Ring ring, _, int first) in Rings())
        {
            for (int index = 0; index < 4 * ring.Sectors; index++)
            {
                (int sector, int symbol) = Math.DivRem(index, 4);
                folded[symbol << 8 | first + ring.Turned(sector, symbol)] = (byte)(first + sector);
            }
        }
    }

    /// <summary>Counts the next test rounds, each turned to Alice's state of the first quadrant.</summary>
    /// <param name="symbols">Two bits for each of Bob's regions.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Append(ReadOnlySpan<byte> regions, BitString symbols)
    {
        ReadOnlySpan<ulong> packed = symbols.Words;
        for (int test = 0; test < regions.Length;)
        {
            if (tests % Shortest == 0)
            {
                stretches.Add(new ushort[settings.Regions.RegionCount]);
            }

            (ushort[] counts, int count) = (stretches[^1], (int)Math.Min(regions.Length - test, Shortest - tests % Shortest));
            for (int end = test + count; test < end; test++)
            {
                counts[folded[(int)(packed[test >> 5] >> 2 * test & 3) << 8 | regions[test]]]++;
            }

            tests += count;
        }
    }

    public DeviceFault? FindFault(ChannelEstimate estimate, Calibration calibration)
    {
        double floor = CountScreen.LeastFloor(calibration) * (1 - Drift);
        var centre = Complex.FromPolarCoordinates(Math.Sqrt(calibration.Detector.EtaD * estimate.Transmittance) * settings.Gamma, estimate.Phase);
        double[] distances = SquaredDistances(centre * Complex.FromPolarCoordinates(1, Math.PI / 4));
        double Mean(Complex light, int power)
        {
            double[] frequencies = CountScreen.Frequencies(settings, light, floor)[settings.TestIndex(0b11, 0)..];
            return distances.Zip(frequencies, (distance, share) => Math.Pow(distance, power) * share).Sum() * 4 / (1 - settings.PKey);
        }

        double[] before = new double[tests / Shortest + 1];
        for (int stretch = 1; stretch < before.Length; stretch++)
        {
            before[stretch] = before[stretch - 1] + stretches[stretch - 1].Zip(distances, (count, distance) => count * distance).Sum();
        }

        // No mixture gives a smaller mean than the best single state. That is sought only if the fitted one would raise the alarm.
        double spread = Math.Sqrt(Mean(centre, 2) - Math.Pow(Mean(centre, 1), 2));
        return Quietest(before, Mean(centre, 1), spread) is not null && Quietest(before, Least(light => Mean(light, 1), centre), spread) is var (from, to)
            ? new(FaultKind.Burst, $"impossible statistics: from {from:P1} to {to:P1} of the session the test rounds are quieter than the vacuum; "
                + "look for a gain or a local oscillator that dips, or a burst of dropouts")
            : null;
    }

    private static double Least(Func<Complex, double> mean, Complex start)
    {
        Complex best = start;
        for (double spacing = 0.5, radius = 4; spacing > 0.001; (spacing, radius) = (spacing / 2, spacing))
        {
            Complex around = best;
            best = CountScreen.Lattice(spacing, radius).Select(step => around + step).MinBy(mean);
        }

        return mean(best);
    }

    /// <summary>The window, as shares of the session, whose mean lies furthest below the least, if that is beyond chance.</summary>
    private static (double From, double To)? Quietest(double[] before, double least, double spread)
    {
        (double worst, int count) = (Chance.StandardErrors(8.0 * before.Length), before.Length - 1);
        (double, double)? window = null;
        for (int length = 1; length <= count; length *= 2)
        {
            // Counted from the end, since windows from the start would leave out the last stretches.
            for (int end = count; end >= length; end -= Math.Max(1, length / 4))
            {
                double rounds = (double)length * Shortest, errors = (rounds * least - (before[end] - before[end - length])) / (spread * Math.Sqrt(rounds));
                (worst, window) = errors > worst ? (errors, ((double)(end - length) / count, (double)end / count)) : (worst, window);
            }
        }

        return window;
    }

    private IEnumerable<(Ring Ring, double Inner, int First)> Rings()
    {
        (double inner, int first) = (0, 0);
        foreach (Ring ring in settings.Regions.RingsAndBeyond())
        {
            yield return (ring, inner, first);
            (inner, first) = (ring.OuterRadius, first + ring.Sectors);
        }
    }

    /// <summary>From a typical point of each region. A wide ring's rounds lie near its inner edge.</summary>
    private double[] SquaredDistances(Complex centre) =>
    [
        .. from part in Rings()
           let radius = Math.Min((part.Inner + part.Ring.OuterRadius) / 2, part.Inner + 0.5)
           from sector in Enumerable.Range(0, part.Ring.Sectors)
           let towards = part.Ring.Sectors == 1 ? 0 : Math.Cos(Math.Tau * (sector + 0.5) / part.Ring.Sectors - centre.Phase)
           select radius * (radius - 2 * centre.Magnitude * towards),
    ];
}
