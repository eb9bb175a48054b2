using System.Numerics;
using Qkd.Stages;

namespace Qkd.Drivers.Simulation;

/// <summary>Alice's end of a simulated link.</summary>
internal sealed class SimulatedTransmitter(SimulatedLink link) : ITransmitter
{
    private IRandomSource? random;

    public bool Simulated => true;

    public void Begin(AcquisitionRequest request, CancellationToken cancellation) => random = link.RandomFor(request, "symbols");

    public void Transmit(Span<byte> symbols, CancellationToken cancellation)
    {
        cancellation.ThrowIfCancellationRequested();
        (random ?? throw new InvalidOperationException("no session has begun")).Fill(symbols);
        int round = 0;
        for (; round + Vector<byte>.Count <= symbols.Length; round += Vector<byte>.Count)
        {
            (new Vector<byte>(symbols[round..]) & new Vector<byte>(3)).CopyTo(symbols[round..]);
        }

        for (; round < symbols.Length; round++)
        {
            symbols[round] &= 3;
        }
    }

    public void Dispose()
    {
    }
}
