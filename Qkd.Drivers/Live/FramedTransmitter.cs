using Qkd.Stages.Waveforms;

namespace Qkd.Drivers.Live;

/// <summary>A transmitter that plays whole frames and reports all their symbols. Those that become no round are dropped here.</summary>
internal sealed class FramedTransmitter(ITransmitter device, WaveformLayout layout) : ITransmitter
{
    private long symbol, symbolsInAll, roundsLeft;

    public bool Simulated => device.Simulated;

    public void Begin(AcquisitionRequest request, CancellationToken cancellation)
    {
        AcquisitionRequest frames = TraceFrames.Widened(request, layout);
        (symbol, symbolsInAll, roundsLeft) = (0, frames.Rounds, request.Rounds);
        device.Begin(frames, cancellation);
    }

    public void Transmit(Span<byte> symbols, CancellationToken cancellation)
    {
        for (roundsLeft -= symbols.Length; !symbols.IsEmpty;)
        {
            long intoFrame = symbol % layout.NumSymbols, kept = layout.NumSymbols - layout.EdgeRounds - intoFrame;
            if (layout.RoundOfSymbol(symbol) is null)
            {
                Drop(1, cancellation);
                continue;
            }

            int count = (int)Math.Min(symbols.Length, kept);
            device.Transmit(symbols[..count], cancellation);
            symbols = symbols[count..];
            symbol += count;
        }

        // Bob needs the last frame's pilots to its end, so the device must not be hung up on before it.
        Drop(roundsLeft == 0 ? symbolsInAll - symbol : 0, cancellation);
    }

    public void Dispose() => device.Dispose();

    private void Drop(long count, CancellationToken cancellation)
    {
        Span<byte> unused = stackalloc byte[4096];
        for (long end = symbol + count; symbol < end; symbol += unused.Length)
        {
            unused = unused[..(int)Math.Min(unused.Length, end - symbol)];
            device.Transmit(unused, cancellation);
        }
    }
}
