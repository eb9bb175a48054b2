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
        return new SampleSetup(noise.Calibration, designations);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Sample(Span<float> re, Span<float> im, CancellationToken cancellation)
    {
        for (int start = 0; start < re.Length; start += ChunkRounds)
        {
            Span<Vector2> chunk = pairs.AsSpan(0, Math.Min(ChunkRounds, re.Length - start));
            connection.Read(chunk, Take, cancellation);
            for (int i = 0; i < chunk.Length; i++)
            {
                (re[start + i], im[start + i]) = (chunk[i].X, chunk[i].Y);
            }
        }

        Array.Clear(pairs);
    }

    public void Dispose() => connection.Dispose();

    /// <summary>Returns whether all are finite.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static bool Scale<T>(ReadOnlySpan<byte> payload, float scale, Span<Vector2> samples) where T : struct, INumberBase<T>
    {
        ReadOnlySpan<T> numbers = MemoryMarshal.Cast<byte, T>(payload);
        Span<float> parts = MemoryMarshal.Cast<Vector2, float>(samples);
        bool finite = true;
        for (int i = 0; i < parts.Length; i++)
        {
            finite &= float.IsFinite(parts[i] = scale * float.CreateTruncating(numbers[i]));
        }

        return finite;
    }

    private void Take(FrameType type, ReadOnlySpan<byte> payload, Span<Vector2> samples)
    {
        Require(type is FrameType.FloatSamples or FrameType.IntegerSamples, $"it sent {type}, but receiver-sends is samples");
        Require(type == FrameType.FloatSamples || noise is not null, "it sent integer samples without a calibration, which gives their unit");
        float scale = (float)(noise?.AmplitudePerRawUnit ?? 1);
        bool finite = type == FrameType.FloatSamples ? Scale<float>(payload, scale, samples) : Scale<short>(payload, scale, samples);
        Require(finite, "it sent a sample that is not a finite number");
    }
}
