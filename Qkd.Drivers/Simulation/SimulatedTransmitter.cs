namespace Qkd.Drivers.Simulation;

/// <summary>Alice's end of a simulated link.</summary>
internal sealed class SimulatedTransmitter(SimulatedLink link) : ITransmitter
{
    private FibreSymbols? session;

    public bool Simulated => true;

    public void Begin(AcquisitionRequest request, CancellationToken cancellation) => session = new FibreSymbols(link, request);

    public void Transmit(Span<byte> symbols, CancellationToken cancellation) =>
        (session ?? throw new InvalidOperationException("no session has begun")).Draw(symbols);

    public void Dispose() => session = null;
}
