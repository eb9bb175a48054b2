using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using Qkd.Stages.Reconciliation;
using Qkd.Stages.Reconciliation.Gpu;
using Samples = System.Runtime.Intrinsics.Vector512<float>;

namespace Qkd.CodeDesign;

/// <summary>Follows the densities of a layered sum-product decoder's messages on an endless frame.</summary>
internal sealed class DensityEvolution
{
    /// <summary>The mean 1 − tanh²(L/2) of the core bits at which a frame counts as decoded.</summary>
    private const double Decoded = 3e-4;

    private static readonly Samples[] Exact = Spectrum.ToWaves(0);

    private readonly AlignedSamples posteriors = new(BaseMatrix.Columns), scratch = new(3 * GpuKernel.MaxDegree);
    private readonly AlignedSamples toPowers = new(Spectrum.ToPowers), exact = new(Exact), partly = new(Exact), coupled = new(Exact);
    private AlignedSamples inverses = new(0);

    /// <summary>The iterations that decoding takes, with a fraction so that small changes show; infinite beyond the limit.</summary>
    /// <param name="revealed">The share of each rescue row's checks that the decoder has.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public double Iterations(Draft matrix, int rows, RowChannels channels, double revealed, double limit)
    {
        List<(int[] Columns, AlignedSamples Map)> sweep = Start(matrix, rows, channels, revealed);
        double doubt = 1, earlier = 2;
        for (int iteration = 1; iteration <= limit + 1; iteration++)
        {
            int edge = 0;
            foreach ((int[] columns, AlignedSamples map) in sweep)
            {
                Update(columns, map.Span, inverses.Span.Slice(edge, columns.Length));
                edge += columns.Length;
            }

            double before = doubt;
            doubt = Doubt();
            if (doubt < Decoded)
            {
                return iteration - 1 + Math.Log(before / Decoded) / Math.Log(before / Math.Max(doubt, Decoded / 20));
            }

            if (iteration % 4 == 0)
            {
                // At this pace the limit is out of reach.
                if (!(earlier - doubt > 0.05 / limit * Math.Min(1, 4 * doubt)))
                {
                    break;
                }

                earlier = doubt;
            }
        }

        return double.PositiveInfinity;
    }

    private List<(int[] Columns, AlignedSamples Map)> Start(Draft matrix, int rows, RowChannels channels, double revealed)
    {
        List<(int[] Columns, AlignedSamples Map)> sweep = [];
        posteriors.Span.Fill(Samples.One);
        channels.Coupled.CopyTo(coupled.Span);
        foreach (int[] row in matrix.First(rows))
        {
            if (row.Length == 1)
            {
                posteriors.Span[row[0]] *= channels.Direct;
            }
            else
            {
                sweep.Add((row, coupled));
            }
        }

        sweep.AddRange(matrix.Core.Select(row => (row, exact)));
        if (revealed > 0)
        {
            Array.ConvertAll(Exact, row => row * (float)revealed).CopyTo(partly.Span);
            sweep.AddRange(matrix.Rescue.Select(row => (row, partly)));
        }

        int edges = sweep.Sum(row => row.Columns.Length);
        inverses = inverses.Span.Length < edges ? new AlignedSamples(2 * edges) : inverses;
        inverses.Span[..edges].Fill(Samples.One);
        return sweep;
    }

    /// <param name="lastInverses">One over the waves of the row's last messages.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Update(int[] columns, ReadOnlySpan<Samples> toWaves, Span<Samples> lastInverses)
    {
        // Powers are kept above a floor, since subnormal numbers are slow.
        Samples one = Samples.One, product = one, tiny = Vector512.Create(1e-5f), floor = Vector512.Create(1e-12f);
        Span<Samples> bits = posteriors.Span, map = toPowers.Span, extrinsic = scratch.Span;
        Span<Samples> powers = extrinsic[GpuKernel.MaxDegree..], others = powers[GpuKernel.MaxDegree..];
        for (int entry = 0; entry < columns.Length; entry++)
        {
            extrinsic[entry] = bits[columns[entry]] * lastInverses[entry];
            powers[entry] = one - extrinsic[entry];
        }

        for (int entry = 0; entry < columns.Length; entry++)
        {
            Samples own = Vector512.ClampNative(Spectrum.Apply(map, ref powers[entry]), floor, one);
            powers[entry] = own;
            others[entry] = product;
            product = Vector512.MaxNative(product * own, floor);
        }

        product = one;
        for (int entry = columns.Length - 1; entry >= 0; entry--)
        {
            others[entry] *= product;
            product = Vector512.MaxNative(product * powers[entry], floor);
        }

        for (int entry = 0; entry < columns.Length; entry++)
        {
            // A wave may pass through zero, and must still be divided out again.
            Samples message = one - Spectrum.Apply(toWaves, ref others[entry]);
            message = Vector512.ConditionalSelect(Vector512.LessThan(Vector512.Abs(message), tiny), tiny, message);
            bits[columns[entry]] = extrinsic[entry] * message;
            lastInverses[entry] = one / message;
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private double Doubt()
    {
        Samples sum = Samples.Zero;
        foreach (Samples posterior in posteriors.Span)
        {
            sum += posterior;
        }

        Samples mean = Samples.One - sum / BaseMatrix.Columns;
        return 1 - Spectrum.Apply(toPowers.Span, ref mean)[0];
    }
}
