using static Qkd.Drivers.Live.StreamFormat;

namespace Qkd.Drivers.Live;

/// <summary>A transmitter on the device stream, which reports the symbols that it sent.</summary>
internal sealed class LiveTransmitter(DeviceAddress address, TimeSpan timeout) : ITransmitter
{
    private readonly DeviceConnection connection = new(address, StreamRole.Transmitter, timeout);

    public bool Simulated => connection.Simulated;

    public void Begin(AcquisitionRequest request, CancellationToken cancellation) => connection.Begin(request, cancellation);

    public void Transmit(Span<byte> symbols, CancellationToken cancellation) => connection.Read(symbols, Take, cancellation);

    public void Dispose() => connection.Dispose();

    private static void Take(FrameType type, ReadOnlySpan<byte> payload, Span<byte> symbols)
    {
        Require(type == FrameType.Symbols, $"it sent {type}, not symbols");
        Require(!payload.ContainsAnyExceptInRange<byte>(0, 3), "it sent a symbol other than 0 to 3");
        payload.CopyTo(symbols);
    }
}
