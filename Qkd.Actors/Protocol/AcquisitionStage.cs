using Qkd.Actors.Sessions;
using Qkd.Drivers;
using Qkd.Stages.Announcement;

namespace Qkd.Actors.Protocol;

internal sealed record Transmitted(bool Simulated) : SessionMessage;

/// <summary>Alice sends the rounds, and Bob's driver categorises each as it arrives.</summary>
internal sealed class AcquisitionStage(PartyResources party) : IStage
{
    private const int BlockRounds = 1 << 16;

    public string Name => "acquisition";

    public void AsAlice(Session session)
    {
        var transmitter = (ITransmitter)party.Device;
        AliceRounds symbols = session.Symbols = new AliceRounds(session.Plan.Settings, session.Plan.Rounds);
        lock (party.DeviceTurn)
        {
            transmitter.Begin(session.Request, session.Cancellation);
            InBlocks(session, block =>
            {
                transmitter.Transmit(block, session.Cancellation);
                symbols.Append(block);
            });
        }

        session.Peer.Send(new Transmitted(party.Simulated));
        session.Report = session.Report with { Simulated = party.Simulated || session.Report.Simulated };
    }

    public void AsBob(Session session)
    {
        var receiver = (IReceiver)party.Device;
        BobRounds outcomes = session.Outcomes = new BobRounds(session.Plan.Settings, session.Plan.Rounds);
        lock (party.DeviceTurn)
        {
            InBlocks(session, block =>
            {
                receiver.Measure(block, session.Cancellation);
                outcomes.Append(block);
            });
        }

        Transmitted alice = session.Peer.Receive<Transmitted>();
        session.Report = session.Report with { Simulated = party.Simulated || alice.Simulated };
    }

    private void InBlocks(Session session, Action<Span<byte>> acquire)
    {
        byte[] block = new byte[BlockRounds];
        for (long done = 0, rounds = session.Plan.Rounds; done < rounds; done += BlockRounds)
        {
            session.Cancellation.ThrowIfCancellationRequested();
            session.ShowProgress(Name, (double)done / rounds);
            acquire(block.AsSpan(0, (int)Math.Min(BlockRounds, rounds - done)));
        }

        Array.Clear(block);
    }
}
