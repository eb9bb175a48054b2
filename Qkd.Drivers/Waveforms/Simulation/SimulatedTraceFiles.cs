using System.Numerics;
using System.Runtime.ExceptionServices;
using System.Runtime.InteropServices;
using Qkd.Drivers.Live;
using Qkd.Drivers.Randomness;
using Qkd.Solver.Model;
using Qkd.Stages;
using Qkd.Stages.Waveforms;

namespace Qkd.Drivers.Waveforms.Simulation;

/// <summary>Writes a waveform's frames as .npy arrays, a frame along the first axis if there are several.</summary>
/// <param name="sessionFrames">The frames between which the link drifts.</param>
internal sealed class SimulatedTraceFiles(SimulatedDigitiser digitiser, ProtocolSettings settings, int sessionFrames, CancellationToken cancellation)
{
    private const int BlockSamples = 1 << 16;

    // A recording has no session ids from which the light could follow.
    private readonly SimulatedDigitiser optics = digitiser with { Link = digitiser.Link with { Repeatable = true } };
    private readonly WaveformLayout layout = digitiser.Layout;

    /// <summary>Alice's symbols, and the complex samples for her generator. The header has amplitude 1 in them.</summary>
    /// <param name="secret">Takes the symbols from the system's generator, for real optics. Otherwise they are the simulator's.</param>
    public void WriteAlice(FileStream symbolFile, FileStream waveformFile, int frames, bool secret)
    {
        long before = (long)Math.Round(layout.Duration.Before * layout.DacRate), samples = before + (long)Math.Round(layout.Duration.After * layout.DacRate);
        symbolFile.Write(NpyOutput.Header("|u1", [frames * layout.NumSymbols], !secret));
        waveformFile.Write(NpyOutput.Header("<c8", frames > 1 ? [frames, samples] : [samples], !secret));
        var block = new Vector2[BlockSamples];
        for (int frame = 0; frame < frames; frame++)
        {
            byte[] symbols = Draw(secret ? new SystemRandomSource() : RandomFor(frame));
            symbolFile.Write(symbols);
            var light = Modulator.For(layout, settings.Gamma, SimulatedDigitiser.States(symbols, settings.Gamma));
            for (long first = 0; first < samples; first += BlockSamples)
            {
                cancellation.ThrowIfCancellationRequested();
                int count = (int)Math.Min(BlockSamples, samples - first);
                for (int i = 0; i < count; i++)
                {
                    Complex value = light.At((first + i - before) / layout.DacRate) / light.GeneratorUnit;
                    block[i] = new Vector2((float)value.Real, (float)value.Imaginary);
                }

                waveformFile.Write(MemoryMarshal.AsBytes(block.AsSpan(0, count)));
            }
        }
    }

    /// <summary>A row a channel: the digitiser's codes, or floats within the layout's adc_range if it has one.</summary>
    public void WriteTraces(FileStream file, TraceContent content, int frames)
    {
        long[] shape = [layout.Channels, optics.FrameSamples];
        file.Write(NpyOutput.Header(layout.AdcRange is null ? "<i2" : "<f4", frames > 1 ? [frames, .. shape] : shape, simulated: true));
        try
        {
            var options = new ParallelOptions { CancellationToken = cancellation, MaxDegreeOfParallelism = Environment.ProcessorCount };
            Parallel.For(0, frames, options, frame =>
            {
                Modulator? light = content == TraceContent.Signal ? optics.Light(RequestFor(frame), frame, Draw(RandomFor(frame))) : null;
                optics.Record(RequestFor(content == TraceContent.Signal ? frame : 0), content, frame, light, optics.FrameSamples,
                    (first, codes) => WriteBlock(file, frame, first, codes));
            });
        }
        catch (AggregateException errors)
        {
            ExceptionDispatchInfo.Throw(errors.InnerExceptions[0]);
        }
    }

    private void WriteBlock(FileStream file, long frame, long first, ReadOnlySpan<short> codes)
    {
        cancellation.ThrowIfCancellationRequested();
        int channels = layout.Channels, count = codes.Length / channels;
        (double low, double high) = layout.AdcRange ?? default;
        double step = Math.ScaleB(high - low, -layout.AdcBits);
        Span<short> row = stackalloc short[count];
        Span<float> volts = stackalloc float[count];
        for (int channel = 0; channel < channels; channel++)
        {
            for (int i = 0; i < count; i++)
            {
                row[i] = codes[i * channels + channel];
                volts[i] = (float)((low + high) / 2 + step * row[i]);
            }

            ReadOnlySpan<byte> bytes = layout.AdcRange is null ? MemoryMarshal.AsBytes(row) : MemoryMarshal.AsBytes(volts);
            long sample = (frame * channels + channel) * optics.FrameSamples + first;
            RandomAccess.Write(file.SafeFileHandle, bytes, NpyOutput.HeaderBytes + sample * (bytes.Length / count));
        }
    }

    private AcquisitionRequest RequestFor(int frame) => new(Guid.Empty, frame / sessionFrames + 1, FirstRound: 0, layout.NumSymbols, settings, 0);

    private SeededRandomSource RandomFor(int frame) => optics.Link.RandomFor(RequestFor(frame), $"symbols {frame}");

    private byte[] Draw(IRandomSource random)
    {
        var bytes = new byte[layout.NumSymbols];
        random.Fill(bytes);
        return Array.ConvertAll(bytes, value => (byte)(value & 3));
    }
}
