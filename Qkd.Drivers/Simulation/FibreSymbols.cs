using System.Numerics;
using System.Runtime.CompilerServices;
using Qkd.Drivers.Randomness;

namespace Qkd.Drivers.Simulation;

/// <summary>Alice's symbols in one simulated session, as either end of the fibre derives them.</summary>
internal sealed class FibreSymbols(SimulatedLink link, AcquisitionRequest request)
{
    private readonly SeededRandomSource random = link.RandomFor(request, "symbols");
    private readonly PulseClock clock = new(link.PulseRateHz);

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Draw(Span<byte> symbols)
    {
        clock.Await(symbols.Length);
        random.Fill(symbols);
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
}
