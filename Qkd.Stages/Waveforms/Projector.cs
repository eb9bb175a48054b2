using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;

namespace Qkd.Stages.Waveforms;

/// <summary>
/// Projects a trace on a comb of modes. Whitening, skew, carrier and envelope are folded into one row of weights,
/// so that a mode costs one dot product with the raw samples. For one thread.
/// </summary>
internal sealed class Projector
{
    private const int Lanes = TraceWindow.Slack, Four = 4;

    private readonly ModeShape shape;
    private readonly FrontEnd front;
    private readonly int lead, taps, rowLength, origin;
    private readonly float[] weights;
    private double tunedTo = double.NaN;

    public unsafe Projector(ModeShape shape, FrontEnd front)
    {
        (this.shape, this.front) = (shape, front);
        lead = shape.Reach + front.Order;
        taps = (lead + shape.Reach + Lanes) / Lanes * Lanes;
        rowLength = 2 * taps * front.Channels;

        // Pinned, so that the rows stay on the cache lines' boundaries.
        weights = GC.AllocateArray<float>(shape.Steps * rowLength + Lanes, pinned: true);
        origin = (int)(-(nint)Unsafe.AsPointer(ref weights[0]) & (Lanes * sizeof(float) - 1)) / sizeof(float);
    }

    /// <summary>The samples from which the comb's modes take anything: the first, and the one after the last.</summary>
    public (long First, long End) Support(Comb comb) => ((long)Math.Floor(comb.First) - lead, (long)Math.Floor(comb.Last) + shape.Reach + 2);

    public void Project(TraceWindow window, Comb comb, Span<Complex> modes)
    {
        // A thousandth of the envelope's bandwidth leaves the overlap of neighbours below 1e-3.
        if (!(Math.Abs(comb.Carrier - tunedTo) < 1e-3 * Math.Tau / shape.Feature))
        {
            Tune(comb.Carrier);
        }

        (long first, long end) = Support(comb);
        window.Load(first, end);
        Comb local = comb with { First = comb.First - (first + lead) };
        Accumulate(window.Channel(0, first), window.Channel(front.Channels - 1, first), local, modes[..comb.Count]);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Accumulate(ReadOnlySpan<float> one, ReadOnlySpan<float> other, Comb comb, Span<Complex> modes)
    {
        // From mode to mode the first sample moves on by one of these few strides, and the carrier with it.
        int shortest = (int)comb.Step - 1, steps = shape.Steps, length = taps, previous = (int)(comb.First + 0.5 / steps) - shortest;
        Span<Complex> strides = stackalloc Complex[4];
        for (int longer = 0; longer < strides.Length; longer++)
        {
            strides[longer] = Phasors.Turn(-comb.Carrier * (shortest + longer));
        }

        Complex carrier = Phasors.Turn(-comb.Phase - comb.Carrier * (previous - comb.First));
        int whole = (int)Math.Round(comb.Step);
        bool twoChannels = front.Channels == 2, inFours = !twoChannels && Math.Abs(comb.Step - whole) * steps * Four < 1;
        double start = comb.First + 0.5 / steps;
        for (int k = 0; k < modes.Length; k++)
        {
            (int sample, int step) = Place(start + k * comb.Step, steps);
            ReadOnlySpan<float> row = weights.AsSpan(origin + step * rowLength, rowLength);
            if (inFours && k + Four <= modes.Length && Place(start + (k + Four - 1) * comb.Step, steps) == (sample + (Four - 1) * whole, step))
            {
                carrier *= strides[sample - previous - shortest];
                ProjectFour(one.Slice(sample, (Four - 1) * whole + length), whole, row, modes.Slice(k, Four));
                for (int next = 0; next < Four; next++)
                {
                    carrier = next == 0 ? carrier : carrier * strides[whole - shortest];
                    modes[k + next] *= carrier;
                }

                (k, previous) = (k + Four - 1, sample + (Four - 1) * whole);
                continue;
            }

            Vector512<float> re = default, im = default;
            Add(one.Slice(sample, length), row, ref re, ref im);
            if (twoChannels)
            {
                Add(other.Slice(sample, length), row[(2 * length)..], ref re, ref im);
            }

            carrier *= strides[sample - previous - shortest];
            previous = sample;
            modes[k] = carrier * new Complex(Vector512.Sum(re), Vector512.Sum(im));
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static (int Sample, int Step) Place(double centre, int steps)
    {
        int sample = double.ConvertToIntegerNative<int>(centre);
        return (sample, double.ConvertToIntegerNative<int>((centre - sample) * steps));
    }

    /// <summary>Modes that lie a whole number of samples apart share their weights, and loading those is most of the work.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void ProjectFour(ReadOnlySpan<float> samples, int apart, ReadOnlySpan<float> row, Span<Complex> modes)
    {
        ref float first = ref MemoryMarshal.GetReference(samples), weight = ref MemoryMarshal.GetReference(row);
        ref float second = ref Unsafe.Add(ref first, apart), third = ref Unsafe.Add(ref second, apart), fourth = ref Unsafe.Add(ref third, apart);
        Vector512<float> re0 = default, im0 = default, re1 = default, im1 = default, re2 = default, im2 = default, re3 = default, im3 = default;
        for (nuint tap = 0; tap < (nuint)row.Length / 2; tap += Lanes)
        {
            Vector512<float> real = Vector512.LoadUnsafe(ref weight, 2 * tap), imaginary = Vector512.LoadUnsafe(ref weight, 2 * tap + Lanes);
            Add(Vector512.LoadUnsafe(ref first, tap), real, imaginary, ref re0, ref im0);
            Add(Vector512.LoadUnsafe(ref second, tap), real, imaginary, ref re1, ref im1);
            Add(Vector512.LoadUnsafe(ref third, tap), real, imaginary, ref re2, ref im2);
            Add(Vector512.LoadUnsafe(ref fourth, tap), real, imaginary, ref re3, ref im3);
        }

        modes[0] = new Complex(Vector512.Sum(re0), Vector512.Sum(im0));
        modes[1] = new Complex(Vector512.Sum(re1), Vector512.Sum(im1));
        modes[2] = new Complex(Vector512.Sum(re2), Vector512.Sum(im2));
        modes[3] = new Complex(Vector512.Sum(re3), Vector512.Sum(im3));
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Add(Vector512<float> values, Vector512<float> real, Vector512<float> imaginary, ref Vector512<float> re, ref Vector512<float> im)
    {
        re = Vector512.MultiplyAddEstimate(values, real, re);
        im = Vector512.MultiplyAddEstimate(values, imaginary, im);
    }

    /// <param name="row">For each vector of samples, a vector of real parts and one of imaginary parts.</param>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Add(ReadOnlySpan<float> samples, ReadOnlySpan<float> row, ref Vector512<float> re, ref Vector512<float> im)
    {
        ref float sample = ref MemoryMarshal.GetReference(samples), weight = ref MemoryMarshal.GetReference(row);
        for (nuint tap = 0; tap < (nuint)samples.Length; tap += Lanes)
        {
            Vector512<float> real = Vector512.LoadUnsafe(ref weight, 2 * tap), imaginary = Vector512.LoadUnsafe(ref weight, 2 * tap + Lanes);
            Add(Vector512.LoadUnsafe(ref sample, tap), real, imaginary, ref re, ref im);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Tune(double carrier)
    {
        tunedTo = carrier;
        Complex[] wave = [.. Enumerable.Range(-shape.Reach, 2 * shape.Reach + 1).Select(sample => Phasors.Turn(-carrier * sample))];
        var sums = new Complex[taps];
        for (int step = 0; step < shape.Steps; step++)
        {
            for (int channel = 0; channel < front.Channels; channel++)
            {
                Array.Clear(sums);
                ReadOnlySpan<double> envelope = shape.Row(step), whitening = front.Whitening[channel];
                for (int tap = 0; tap < wave.Length; tap++)
                {
                    Complex weight = front.Mixing[channel] * wave[tap] * envelope[tap];
                    for (int lag = 0; lag < whitening.Length; lag++)
                    {
                        sums[tap + whitening.Length - 1 - lag] += weight * whitening[lag];
                    }
                }

                Span<float> row = weights.AsSpan(origin + step * rowLength + 2 * channel * taps);
                for (int tap = 0; tap < taps; tap++)
                {
                    int place = tap + tap / Lanes * Lanes;
                    (row[place], row[place + Lanes]) = ((float)sums[tap].Real, (float)sums[tap].Imaginary);
                }
            }
        }
    }
}
