using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using Qkd.Solver.Model;
using Qkd.Stages;
using Qkd.Stages.Estimation;
using static Qkd.Drivers.Live.StreamFormat;

namespace Qkd.Drivers.Live;

/// <summary>A receiver on the device stream that sends a sample a round.</summary>
/// <param name="statedNuEl">For sessions in which the device sends no calibration.</param>
internal sealed class LiveSampleReceiver(DeviceAddress address, TimeSpan timeout, double etaD, double? statedNuEl, IRandomSource designations)
    : ISampleReceiver
{
    /// <summary>Raw units in which the shot noise has a variance as large as this are most likely a digitiser's counts.</summary>
    private const double CountsVariance = 36;

    private const int ChunkRounds = 2048;

    private readonly DeviceConnection connection = new(address, StreamRole.Receiver, timeout);
    private readonly Vector2[] pairs = new Vector2[ChunkRounds];
    private NoiseCalibration? noise;

    public bool Simulated => connection.Simulated || designations.Simulated;

    public SampleSetup Start(AcquisitionRequest request, CancellationToken cancellation)
    {
        if (connection.Begin(request, cancellation) is not var (shot, electronic))
        {
            noise = null;
            return new SampleSetup(new Calibration(new Detector(etaD, statedNuEl ?? throw connection.Abort(LiveReceiver.Uncalibrated))), designations);
        }

        noise = DeviceCalibration.From(etaD, shot, electronic);
        return new SampleSetup(noise.Calibration, designations) { GridStep = shot.Variance >= CountsVariance ? noise.AmplitudePerRawUnit : 0 };
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Sample(Span<float> re, Span<float> im, CancellationToken cancellation)
    {
        float scale = (float)(noise?.AmplitudePerRawUnit ?? 1);
        for (int start = 0; start < re.Length; start += ChunkRounds)
        {
            Span<Vector2> chunk = pairs.AsSpan(0, Math.Min(ChunkRounds, re.Length - start));
            connection.Read(chunk, Take, cancellation);

            // Zero times any finite number is zero.
            Vector2 nothing = default;
            for (int i = 0; i < chunk.Length; i++)
            {
                Vector2 sample = scale * chunk[i];
                (re[start + i], im[start + i], nothing) = (sample.X, sample.Y, nothing + 0 * sample);
            }

            if (nothing != Vector2.Zero)
            {
                throw connection.Abort("it sent a sample that is not a finite number");
            }
        }

        Array.Clear(pairs);
    }

    public void Dispose() => connection.Dispose();

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Take(FrameType type, ReadOnlySpan<byte> payload, Span<Vector2> samples)
    {
        if (type == FrameType.FloatSamples)
        {
            payload.CopyTo(MemoryMarshal.AsBytes(samples));
            return;
        }

        Require(type == FrameType.IntegerSamples, $"it sent {type}, but receiver-sends is samples");
        Require(noise is not null, "it sent integer samples without a calibration, which gives their unit");
        ReadOnlySpan<short> codes = MemoryMarshal.Cast<byte, short>(payload);
        for (int i = 0; i < samples.Length; i++)
        {
            samples[i] = new Vector2(codes[2 * i], codes[2 * i + 1]);
        }
    }
}
