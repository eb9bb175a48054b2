using System.Buffers.Binary;
using System.Runtime.InteropServices;
using Qkd.Stages.Waveforms;
using static Qkd.Drivers.Live.StreamFormat;

namespace Qkd.Drivers.Live;

internal enum TraceContent : byte
{
    Signal = 0,
    ShotNoise = 1,
    ElectronicNoise = 2,
}

/// <summary>A digitiser's traces on the device stream (docs/stream-format.md). Readers throw <see cref="InvalidDataException"/>.</summary>
internal static class TraceFrames
{
    public const ushort Version = 1;

    /// <summary>A trace is held in memory, at two bytes a code.</summary>
    public const int MaxCodes = 1 << 28;

    private const int HeaderBytes = 12;

    /// <summary>What the devices are asked for: whole frames, of whose symbols enough become rounds.</summary>
    public static AcquisitionRequest Widened(AcquisitionRequest request, WaveformLayout layout) =>
        request with { Rounds = (request.Rounds + layout.Rounds.Count - 1) / layout.Rounds.Count * layout.NumSymbols };

    public static byte[] Header(TraceContent content, int channels, long samples)
    {
        byte[] header = [0, 0, (byte)content, (byte)channels, .. new byte[sizeof(long)]];
        BinaryPrimitives.WriteUInt16LittleEndian(header, Version);
        BinaryPrimitives.WriteInt64LittleEndian(header.AsSpan(4), samples);
        return header;
    }

    /// <summary>Reads a whole trace: its codes, the channels of each sample side by side.</summary>
    /// <param name="spare">Takes them, if it is long enough.</param>
    public static ArraySegment<short> Read(FrameStream frames, TraceContent due, int channels, short[]? spare, CancellationToken cancellation)
    {
        (FrameType type, ReadOnlyMemory<byte> payload) = frames.Read(cancellation);
        Require(type == FrameType.Trace, $"it sent a {type} frame where a trace of {due} was due, since a waveform is stated");
        int count = CodesIn(payload.Span, due, channels);
        short[] codes = spare?.Length >= count ? spare : new short[count];
        for (Span<byte> left = MemoryMarshal.AsBytes(codes.AsSpan(0, count)); !left.IsEmpty; left = left[payload.Length..])
        {
            (type, payload) = frames.Read(cancellation);
            Require(type == FrameType.TraceCodes, $"it sent a {type} frame within a trace");
            Require(payload.Span.TryCopyTo(left), "it sent more codes than its trace announced");
        }

        return new ArraySegment<short>(codes, 0, count);
    }

    private static int CodesIn(ReadOnlySpan<byte> header, TraceContent due, int channels)
    {
        Require(header.Length >= sizeof(ushort), "its trace frame is too short for a version");
        ushort version = BinaryPrimitives.ReadUInt16LittleEndian(header);
        Require(version == Version, $"its traces have version {version}, and this qkd reads only version {Version}");
        Require(header.Length == HeaderBytes, $"a trace frame has {header.Length} bytes, not {HeaderBytes}");
        Require((TraceContent)header[2] == due, $"it sent a trace of {(TraceContent)header[2]} where one of {due} was due");
        Require(header[3] == channels, $"its trace has {header[3]} channels, and the layout {channels}");
        ulong samples = BinaryPrimitives.ReadUInt64LittleEndian(header[4..]);
        Require(samples > 0 && samples <= (ulong)(MaxCodes / channels), $"its trace has {samples} samples, not 1 to {MaxCodes / channels}");
        return (int)samples * channels;
    }
}
