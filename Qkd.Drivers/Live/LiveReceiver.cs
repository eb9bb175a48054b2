using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using Qkd.Solver.Model;
using Qkd.Stages;
using Qkd.Stages.Categorisation;
using Qkd.Stages.Estimation;
using static Qkd.Drivers.Live.StreamFormat;

namespace Qkd.Drivers.Live;

/// <summary>What a live receiver puts on the stream.</summary>
internal enum ReceiverData
{
    Samples,

    /// <summary>The device designates and categorises the rounds itself.</summary>
    Outcomes,
}

/// <summary>A receiver on the device stream.</summary>
/// <param name="statedNuEl">For sessions in which the device sends no calibration.</param>
internal sealed class LiveReceiver(DeviceAddress address, TimeSpan timeout, ReceiverData data, double etaD, double? statedNuEl, IRandomSource designations) : IReceiver
{
    public const string Uncalibrated = "it sent no calibration, and nu-el has no default for live data: state it";

    private const int ChunkRounds = 2048;

    private readonly DeviceConnection connection = new(address, StreamRole.Receiver, timeout);
    private readonly float[] re = new float[ChunkRounds], im = new float[ChunkRounds];
    private (ProtocolSettings Settings, Categoriser Categoriser, NoiseCalibration? Noise) session;

    public bool Simulated => connection.Simulated || designations.Simulated;

    public Calibration Begin(AcquisitionRequest request, CancellationToken cancellation)
    {
        NoiseCalibration? noise = connection.Begin(request, cancellation) is var (shot, electronic) ? DeviceCalibration.From(etaD, shot, electronic) : null;
        session = (request.Settings, new Categoriser(request.Settings, request.PhaseCorrection, designations), noise);
        return noise?.Calibration ?? new Calibration(new Detector(etaD,
            statedNuEl ?? throw connection.Abort(Uncalibrated)));
    }

    public void Measure(Span<byte> outcomes, CancellationToken cancellation)
    {
        connection.Read(outcomes, data == ReceiverData.Samples ? TakeSamples : TakeOutcomes, cancellation);
        Array.Clear(re);
        Array.Clear(im);
    }

    public void Dispose() => connection.Dispose();

    private void TakeOutcomes(FrameType type, ReadOnlySpan<byte> payload, Span<byte> outcomes)
    {
        Require(type == FrameType.Outcomes, $"it sent {type}, but receiver-sends is outcomes");
        Require(Outcomes.IndexOfInvalid(payload, session.Settings) < 0, "it sent an outcome that does not exist under this session's settings");
        payload.CopyTo(outcomes);
    }

    private void TakeSamples(FrameType type, ReadOnlySpan<byte> payload, Span<byte> outcomes)
    {
        Require(type is FrameType.FloatSamples or FrameType.IntegerSamples, $"it sent {type}, but receiver-sends is samples");
        Require(type == FrameType.FloatSamples || session.Noise is not null, "it sent integer samples without a calibration, which gives their unit");
        float scale = (float)(session.Noise?.AmplitudePerRawUnit ?? 1);
        for (int start = 0; start < outcomes.Length; start += ChunkRounds)
        {
            int count = Math.Min(ChunkRounds, outcomes.Length - start);
            if (type == FrameType.FloatSamples)
            {
                Split(MemoryMarshal.Cast<byte, float>(payload).Slice(2 * start, 2 * count), scale);
            }
            else
            {
                Split(MemoryMarshal.Cast<byte, short>(payload).Slice(2 * start, 2 * count), scale);
            }

            session.Categoriser.Categorise(re.AsSpan(0, count), im.AsSpan(0, count), outcomes.Slice(start, count));
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Split<T>(ReadOnlySpan<T> pairs, float scale) where T : INumberBase<T>
    {
        Span<float> real = re, imaginary = im;
        for (int i = 0; i < pairs.Length / 2; i++)
        {
            real[i] = scale * float.CreateTruncating(pairs[2 * i]);
            imaginary[i] = scale * float.CreateTruncating(pairs[2 * i + 1]);
        }
    }
}
