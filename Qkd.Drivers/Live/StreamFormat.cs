using Qkd.Solver.Model;
using Qkd.Stages.Estimation;

namespace Qkd.Drivers.Live;

internal enum StreamRole : byte
{
    Host = 0,
    Transmitter = 1,
    Receiver = 2,
}

internal enum FrameType : uint
{
    Session = 1,
    Calibration = 2,
    Ready = 3,
    Symbols = 4,
    Outcomes = 5,
    FloatSamples = 6,
    IntegerSamples = 7,
    Error = 8,
    Trace = 16,
    TraceCodes = 17,
}

/// <summary>The payloads of the device stream (docs/stream-format.md). Readers throw <see cref="InvalidDataException"/>.</summary>
internal static class StreamFormat
{
    public const ushort Version = 1;

    private const int SessionBytes = 68, RingBytes = 12, CalibrationBytes = 32;

    /// <summary>Bytes for each step of the sequence number in a data frame, or 0 for the other frames.</summary>
    public static int RoundBytes(FrameType type) => type switch
    {
        FrameType.Symbols or FrameType.Outcomes => 1,
        FrameType.FloatSamples => 2 * sizeof(float),
        FrameType.IntegerSamples => 2 * sizeof(short),
        FrameType.TraceCodes => sizeof(short),
        _ => 0,
    };

    public static byte[] WriteSession(AcquisitionRequest request) => Write(writer =>
    {
        writer.Write(request.SessionId.ToByteArray(bigEndian: true));
        writer.Write(request.Session);
        writer.Write(request.Rounds);
        writer.Write(request.Settings.Gamma);
        writer.Write(request.Settings.PKey);
        writer.Write(request.Settings.DiscardRadius);
        writer.Write(request.PhaseCorrection);
        writer.Write(request.Settings.Regions.Rings.Length);
        foreach (Ring ring in request.Settings.Regions.Rings)
        {
            writer.Write(ring.OuterRadius);
            writer.Write(ring.Sectors);
        }
    });

    public static AcquisitionRequest ReadSession(ReadOnlySpan<byte> payload)
    {
        Require(payload.Length >= SessionBytes, $"a session frame of {payload.Length} bytes is too short");
        using var reader = new BinaryReader(new MemoryStream(payload.ToArray()));
        (var id, long session, long rounds) = (new Guid(reader.ReadBytes(16), bigEndian: true), reader.ReadInt64(), reader.ReadInt64());
        (double gamma, double pKey) = (reader.ReadDouble(), reader.ReadDouble());
        (double discardRadius, double phase) = (reader.ReadDouble(), reader.ReadDouble());
        int rings = reader.ReadInt32();
        Require(payload.Length == SessionBytes + (long)rings * RingBytes, $"a session frame of {payload.Length} bytes cannot hold {rings} rings");
        Require(rounds > 0 && double.IsFinite(phase), $"a session cannot have {rounds} rounds and phase correction {phase}");
        var regions = new Partition([.. Enumerable.Range(0, rings).Select(_ => new Ring(reader.ReadDouble(), reader.ReadInt32()))]);
        var settings = new ProtocolSettings(gamma, pKey, regions, discardRadius);
        try
        {
            settings.Validate();
        }
        catch (InputException fault)
        {
            throw new InvalidDataException(fault.Message, fault);
        }

        return new AcquisitionRequest(id, session, FirstRound: 0, rounds, settings, phase);
    }

    public static byte[] WriteCalibration(NoiseVariance shot, NoiseVariance electronic) => Write(writer =>
    {
        writer.Write(shot.Variance);
        writer.Write(shot.Samples);
        writer.Write(electronic.Variance);
        writer.Write(electronic.Samples);
    });

    public static (NoiseVariance Shot, NoiseVariance Electronic) ReadCalibration(ReadOnlySpan<byte> payload)
    {
        Require(payload.Length == CalibrationBytes, $"a calibration frame has {payload.Length} bytes, not {CalibrationBytes}");
        using var reader = new BinaryReader(new MemoryStream(payload.ToArray()));
        return (new NoiseVariance(reader.ReadDouble(), reader.ReadInt64()), new NoiseVariance(reader.ReadDouble(), reader.ReadInt64()));
    }

    public static void Require(bool holds, string fault)
    {
        if (!holds)
        {
            throw new InvalidDataException(fault);
        }
    }

    private static byte[] Write(Action<BinaryWriter> write)
    {
        var bytes = new MemoryStream();
        using var writer = new BinaryWriter(bytes);
        write(writer);
        return bytes.ToArray();
    }
}
