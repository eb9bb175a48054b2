using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using Qkd.Solver.Model;

namespace Qkd.Stages.Screening;

/// <summary>What samples are held against.</summary>
/// <param name="Detector">In front of the digitiser, with the least νel that the calibration allows.</param>
/// <param name="DitherNoise">Added to the samples whatever their grid, as E|y|².</param>
internal sealed record Expectation(Detector Detector, double DitherNoise = 0)
{
    /// <summary>The standard error that the calibration leaves in the quadratures' relative power.</summary>
    public double GainError { get; init; }

    /// <summary>The correlation between rounds that the calibration traces to electronic noise.</summary>
    public double ElectronicCorrelation { get; init; }

    /// <summary>Widens every tolerance, for a noise that is only a small part of the whole.</summary>
    public double Leniency { get; init; } = 1;
}

/// <summary>Dithers one stream of samples in amplitude units, and checks it against the detector of the proof (docs/screening.md).</summary>
internal sealed class SampleScreen(Expectation expected, long rounds, IRandomSource random)
{
    public const int BlockRounds = 1 << 16;

    private const int ChunkRounds = GaussianNoise.MaxSamples, BlocksBetweenSearches = 256, BlocksBetweenGrids = 8, GridRounds = 2048;

    /// <summary>Of a skewness, or of a noise recording's kurtosis and drift.</summary>
    private const double Tolerated = 0.01;

    private readonly HeldValues held = new();
    private readonly Rail[] rails = [new(1, "real"), new(-1, "real"), new(1, "imaginary"), new(-1, "imaginary")];
    private readonly Correlations correlations = new();
    private readonly EchoSearch echoes = new();
    private readonly GaussianNoise noise = new(random, random);
    private readonly float[] powers = new float[BlockRounds], noiseRe = new float[ChunkRounds], noiseIm = new float[ChunkRounds];
    private readonly ulong[] rising = new ulong[BlockRounds / 64];
    private (PowerWindows Windows, Histogram Histogram)? shape;
    private long seen, blocks;

    public RepeatFinder Repeats { get; } = new(rounds);

    /// <summary>As the first block showed it.</summary>
    public Grid Grid { get; private set; } = new(0, 0);

    /// <summary>What was added, as E|y|²: more than expected if the grid needs more.</summary>
    public double DitherNoise { get; private set; }

    /// <summary>A fault after which no further sample is worth taking.</summary>
    public DeviceFault? Fatal { get; private set; }

    public double StrongestCorrelation => Math.Abs(correlations.Strongest.Value);

    private double Floor => 1 + expected.Detector.NuEl + DitherNoise;

    /// <summary>Takes at most <see cref="BlockRounds"/>, and dithers them in place.</summary>
    public void Append(Span<float> re, Span<float> im)
    {
        FollowGrid(re, im);
        held.Append(re, im);
        for (int rail = 0; rail < rails.Length; rail++)
        {
            rails[rail].Append(rail < 2 ? re : im);
        }

        FindRepeats(re, im);
        for (int start = 0; start < re.Length && DitherNoise > 0; start += ChunkRounds)
        {
            int count = Math.Min(ChunkRounds, re.Length - start);
            noise.Fill(count, noiseRe, noiseIm);
            AddDither(re.Slice(start, count), noiseRe);
            AddDither(im.Slice(start, count), noiseIm);
        }

        (PowerWindows windows, Histogram histogram) = shape ??= (new PowerWindows(Floor), new Histogram(Floor));
        for (int start = 0; start < re.Length; start += ChunkRounds)
        {
            int count = Math.Min(ChunkRounds, re.Length - start), withPartners = Math.Min(ChunkRounds + Correlations.Lags, re.Length - start);
            histogram.Append(re.Slice(start, count), im.Slice(start, count));
            if (Correlations.Wants(blocks))
            {
                correlations.Append(re.Slice(start, withPartners), im.Slice(start, withPartners));
            }
        }

        windows.Append(DitherNoise > 0 ? Powers(re, im) : powers.AsSpan(0, re.Length));
        if (!windows.IsFinite)
        {
            Fatal ??= new(FaultKind.NotFinite, "hold a value that is not a finite number, or far too large");
        }

        if (blocks++ % BlocksBetweenSearches == 0)
        {
            echoes.Append(re, im);
        }

        seen += re.Length;
    }

    /// <summary>The faults of a signal, the most telling first. Each reason is a sentence without its subject.</summary>
    public IEnumerable<DeviceFault> Faults() => Findings().OfType<DeviceFault>();

    /// <summary>The same for noise alone, scaled to the expected floor, which must also be Gaussian and steady.</summary>
    public IEnumerable<DeviceFault> NoiseFaults() => Fatal is not null || shape is not var (windows, _) ? Faults() : Faults().Concat(new[]
    {
        windows.FindLoudBurst(windows.Mean * (1 + Tolerated * expected.Leniency)),
        windows.FindHeavyTails(Tolerated * expected.Leniency),
    }.OfType<DeviceFault>());

    /// <summary>Wipes what is left of the samples.</summary>
    public void Clear()
    {
        Repeats.Clear();
        Array.ForEach<Array>([powers, noiseRe, noiseIm, rising], Array.Clear);
    }

    private IEnumerable<DeviceFault?> Findings()
    {
        yield return Fatal;
        if (Fatal is not null || shape is not var (windows, histogram))
        {
            yield break;
        }

        double lenient = expected.Leniency, correlation = lenient * Correlations.Tolerated + expected.ElectronicCorrelation;
        bool quiet = windows.Mean < Floor;
        double analogue = quiet ? Math.Max(windows.Mean - DitherNoise, 1e-30) / 2 : Floor - DitherNoise;
        DeviceFault? clipping = rails.Select(rail => rail.FindFault(Grid.Step, analogue)).FirstOrDefault(fault => fault is not null);
        yield return clipping ?? held.FindFault(Grid, analogue / lenient);
        yield return Repeats.Fault;
        yield return correlations.FindDependence(correlation) ?? echoes.FindFault(correlation);

        // Wrong units would trip every test of the shape, and none of those would name the cause.
        if (quiet && windows.Mean < Floor * (1 - Chance.StandardErrors(1) / Math.Sqrt(seen)))
        {
            yield return new(FaultKind.Compression,
                $"have {windows.Mean / Floor:P1} of the vacuum's power; check their units, the shot-noise calibration and nu-el");
            yield break;
        }

        yield return clipping is null ? histogram.FindBend(slack: 2 * lenient) : null;
        yield return windows.FindQuietBurst();
        yield return correlations.FindImbalance(lenient * Correlations.Tolerated, expected.GainError);
        yield return histogram.FindSkew(lenient * Tolerated);
        yield return windows.FindCompression((lenient - 1) * Tolerated)
            ?? (histogram.FindBend(slack: lenient) is { } bend ? bend with { Kind = FaultKind.Compression } : null);
    }

    private void FollowGrid(ReadOnlySpan<float> re, ReadOnlySpan<float> im)
    {
        if (blocks == 0)
        {
            Grid = Grid.Of(re, im);
            double needed = Dither.NoiseFor(Grid.Step, expected.Detector);
            Fatal = double.IsFinite(needed) ? null : Dither.TooCoarse(Grid.Step, expected.Detector);
            DitherNoise = Math.Max(expected.DitherNoise, Fatal is null ? needed : 0);
        }
        else if (blocks % BlocksBetweenGrids == 0 && re.Length >= GridRounds && Grid.SharesLevels(re[..GridRounds], im[..GridRounds])
            && Grid.AlongAxes(re[..GridRounds].ToArray(), im[..GridRounds].ToArray(), blur: 0).Step > Math.Max(1.5 * Grid.Step, 0.005))
        {
            Fatal ??= new(FaultKind.CoarseGrid, $"change to a coarser grid before round {seen}; keep the digitiser's range fixed during a session");
        }
    }

    // Whether an outcome lies further out than the one before: no scale, turn or mirror changes that.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void FindRepeats(ReadOnlySpan<float> re, ReadOnlySpan<float> im)
    {
        ReadOnlySpan<float> power = Powers(re, im);
        Span<ulong> words = rising.AsSpan(0, Math.Max(0, power.Length - 1) / 64);
        for (int word = 0; word < words.Length; word++)
        {
            ulong bits = 0;
            for (int bit = 0; bit < 64; bit += Vector256<float>.Count)
            {
                ReadOnlySpan<float> from = power.Slice(64 * word + bit, Vector256<float>.Count + 1);
                bits |= (ulong)Vector256.GreaterThan(Vector256.Create(from[1..]), Vector256.Create(from)).ExtractMostSignificantBits() << bit;
            }

            words[word] = bits;
        }

        Repeats.Append(words, seen);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private ReadOnlySpan<float> Powers(ReadOnlySpan<float> re, ReadOnlySpan<float> im)
    {
        int at = 0;
        for (; at + Vector<float>.Count <= re.Length; at += Vector<float>.Count)
        {
            Vector<float> x = new(re[at..]), y = new(im[at..]);
            (x * x + y * y).CopyTo(powers, at);
        }

        for (; at < re.Length; at++)
        {
            powers[at] = re[at] * re[at] + im[at] * im[at];
        }

        return powers.AsSpan(0, re.Length);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void AddDither(Span<float> values, float[] unit)
    {
        (float scale, int at) = ((float)Math.Sqrt(DitherNoise), 0);
        for (; at + Vector<float>.Count <= values.Length; at += Vector<float>.Count)
        {
            (new Vector<float>(values[at..]) + scale * new Vector<float>(unit, at)).CopyTo(values[at..]);
        }

        for (; at < values.Length; at++)
        {
            values[at] += scale * unit[at];
        }
    }
}
