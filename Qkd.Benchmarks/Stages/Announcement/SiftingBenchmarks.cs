using BenchmarkDotNet.Attributes;
using Qkd.Drivers.Simulation;
using Qkd.Solver.Model;
using Qkd.Stages;
using Qkd.Stages.Announcement;
using Qkd.Stages.Categorisation;

namespace Qkd.Benchmarks.Stages.Announcement;

/// <summary>Time a round to get from symbols and outcomes to counts and both raw keys.</summary>
public class SiftingBenchmarks
{
    private const int Rounds = AnnouncementBlock.MaxRounds;

    private readonly byte[] symbols = new byte[Rounds], outcomes = new byte[Rounds];
    private ProtocolSettings settings = null!;

    [GlobalSetup]
    public void Measure()
    {
        var request = SampleLink.Request("fine", Rounds);
        settings = request.Settings;
        using var transmitter = new SimulatedTransmitter(SampleLink.Link);
        using var receiver = new SimulatedReceiver(SampleLink.Link);
        transmitter.Begin(request, CancellationToken.None);
        receiver.Begin(request, CancellationToken.None);
        transmitter.Transmit(symbols, CancellationToken.None);
        receiver.Measure(outcomes, CancellationToken.None);
    }

    [Benchmark(Baseline = true, OperationsPerInvoke = Rounds)]
    public long Reference()
    {
        (BitString alice, BitString bob, long length) = (new(2 * Rounds), new(2 * Rounds), 0);
        (long[] counts, int regions, int keyIndex) = (new long[settings.AlphabetSize], settings.Regions.RegionCount, settings.KeyIndex);
        for (int i = 0; i < Rounds; i++)
        {
            counts[outcomes[i] >= Outcomes.Key ? keyIndex : outcomes[i] == Outcomes.Discarded ? keyIndex + 1 : symbols[i] * regions + outcomes[i]]++;
            for (int bit = 0; bit < 2 && outcomes[i] >= Outcomes.Key; bit++, length++)
            {
                (alice[length], bob[length]) = ((symbols[i] >> bit & 1) != 0, (outcomes[i] >> bit & 1) != 0);
            }
        }

        return length;
    }

    [Benchmark(OperationsPerInvoke = Rounds)]
    public long Vectorised()
    {
        var (alice, bob) = (new AliceRounds(settings, Rounds), new BobRounds(settings, Rounds));
        alice.Append(symbols);
        bob.Append(outcomes);
        bob.Count(0, alice.Sift(bob.Announcements[0]));
        return alice.RawKey.Length + bob.RawKey.Length;
    }
}
