using System.Runtime.InteropServices;
using System.Text;
using Qkd.Drivers.Recordings;
using Qkd.Drivers.Recordings.Formats;
using Qkd.Solver.Model;

namespace Qkd.Drivers.Simulation;

/// <summary>Writes a simulated link's rounds as .npy arrays, one session after another. Their headers say that they are simulated.</summary>
internal sealed class SimulatedRecordings(SimulatedLink link, ProtocolSettings settings, Units units, long rounds, int sessions, CancellationToken cancellation)
{
    private const int BlockRounds = 1 << 16, SampleBytes = 2 * sizeof(float), HeaderBytes = 128;

    // Any value would do for raw units, since the noise recordings calibrate it.
    private const double RawUnitsPerAmplitude = 250;

    // A recording has no session ids from which the light could follow.
    private readonly SimulatedLink light = link with { Repeatable = true };
    private readonly double scale = units switch { Units.Snu => Math.Sqrt(2), Units.Amplitude => 1, _ => RawUnitsPerAmplitude };

    public void WriteAlice(Stream file)
    {
        WriteHeader(file, "|u1", rounds * sessions);
        for (int session = 1; session <= sessions; session++)
        {
            WriteBlocks(file, rounds, 1, new FibreSymbols(light, Request(session)).Draw);
        }
    }

    public void WriteBob(Stream file)
    {
        WriteHeader(file, "<c8", rounds * sessions);
        for (int session = 1; session <= sessions; session++)
        {
            WriteSamples(file, rounds, new SimulatedSamples(light, Request(session)), scale);
        }
    }

    /// <summary>The vacuum, or with the local oscillator off the electronics alone, as they are in the first session.</summary>
    public void WriteNoise(Stream file, bool localOscillator, long samples)
    {
        // A dark fibre into a noiseless detector gives unit variance, and session numbers below 1 give noise that no round has.
        var dark = new SimulatedLink(new Channel(0, 0), new Detector(1, 0), light.FibreSeed) { Repeatable = true };
        WriteHeader(file, "<c8", samples);
        WriteSamples(file, samples, new SimulatedSamples(dark, Request(localOscillator ? 0 : -1)), scale * Math.Sqrt((localOscillator ? 1 : 0) + light.Detector.NuEl));
    }

    private static void WriteHeader(Stream file, string type, long length)
    {
        // NumPy reads the header as Python, so the mark is a comment.
        string header = $"{{'descr': '{type}', 'fortran_order': False, 'shape': ({length},), }} # {Contents.SimulatedMark}";
        file.Write([.. Npy.Magic, 1, 0, HeaderBytes - 10, 0, .. Encoding.ASCII.GetBytes(header.PadRight(HeaderBytes - 11) + "\n")]);
    }

    private AcquisitionRequest Request(long session) => new(Guid.Empty, session, FirstRound: 0, rounds, settings, PhaseCorrection: 0);

    private void WriteSamples(Stream file, long count, SimulatedSamples samples, double factor) =>
        WriteBlocks(file, count, SampleBytes, block => samples.DrawPairs(MemoryMarshal.Cast<byte, float>(block), (float)factor));

    private void WriteBlocks(Stream file, long count, int roundBytes, Action<Span<byte>> fill)
    {
        byte[] buffer = new byte[Math.Min(BlockRounds, count) * roundBytes];
        for (long done = 0; done < count; done += BlockRounds)
        {
            cancellation.ThrowIfCancellationRequested();
            Span<byte> block = buffer.AsSpan(0, (int)Math.Min(BlockRounds, count - done) * roundBytes);
            fill(block);
            file.Write(block);
        }
    }
}
