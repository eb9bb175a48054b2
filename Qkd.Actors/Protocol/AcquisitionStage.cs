using Qkd.Actors.Sessions;
using Qkd.Drivers;
using Qkd.Stages.Announcement;
using Qkd.Stages.Phase;
using Qkd.Stages.Records;
using Qkd.Stages.Screening;

namespace Qkd.Actors.Protocol;

internal sealed record Transmitted(bool Simulated) : SessionMessage;

/// <param name="Samples">Null where the receiver sends outcomes.</param>
/// <param name="Doubt">Ends the session once its channel is estimated.</param>
internal sealed record Screened(SamplesReport? Samples, string? Doubt) : SessionMessage;

/// <summary>Alice sends the rounds and Bob measures them. Each screens its own, and a faulty device ends the session before anything is announced.</summary>
internal sealed class AcquisitionStage(PartyResources party) : IStage
{
    public string Name => "acquisition";

    public void AsAlice(Session session)
    {
        using HeldRounds<byte> held = new();
        Transmit(session, party.Policy.TrackPhase ? held : null);
        session.Peer.Send(new Transmitted(party.Simulated));
        Adopt(session, session.Peer.Receive<Screened>());
        if (party.Policy.TrackPhase)
        {
            PilotExchange.AsAlice(party, session, held);
        }
    }

    public void AsBob(Session session)
    {
        using HeldRounds<float> re = new(), im = new();
        Screened screened;
        SampleSetup? setup;
        lock (party.DeviceTurn)
        {
            setup = (party.Receiver as ScreenedReceiver)?.Setup;
            screened = party.Receiver is ScreenedReceiver samples ? TakeSamples(session, samples, re, im) : TakeOutcomes(session, party.Receiver);
        }

        session.Report = session.Report with { Simulated = session.Peer.Receive<Transmitted>().Simulated };
        session.Peer.Send(screened);
        Adopt(session, screened);
        if (party.Policy.TrackPhase)
        {
            PilotExchange.AsBob(party, session, setup!, re, im);
        }
    }

    private void Adopt(Session session, Screened screened)
    {
        session.Report = session.Report with { Simulated = party.Simulated || session.Report.Simulated, Samples = screened.Samples };
        session.Doubt = screened.Doubt;
    }

    /// <param name="held">Takes the symbols in place of the session.</param>
    private void Transmit(Session session, HeldRounds<byte>? held)
    {
        var transmitter = (ITransmitter)party.Device;
        using var screen = ByteScreen.OfSymbols(session.Plan.Rounds);
        session.Symbols = held is null ? new AliceRounds(session.Plan.Settings, session.Plan.Rounds) : null;
        lock (party.DeviceTurn)
        {
            transmitter.Begin(session.Request, session.Cancellation);
            InBlocks(session, block =>
            {
                transmitter.Transmit(block, session.Cancellation);
                screen.Append(block);
                session.Symbols?.Append(block);
                block.CopyTo(held is null ? block : held.Extend(block.Length));
            });
        }

        Refuse(screen.FindFault());
        FreshRounds.SpendLive(party, screen.Repeats);
    }

    private Screened TakeOutcomes(Session session, IReceiver receiver)
    {
        if (party.Policy.TrackPhase)
        {
            throw SessionEndedException.Fault("track-phase needs a receiver that sends samples");
        }

        using var screen = ByteScreen.OfOutcomes(session.Plan.Rounds);
        Categorised(session, receiver, screen);
        Refuse(screen.FindFault());
        FreshRounds.SpendLive(party, screen.Repeats);
        return new Screened(null, null);
    }

    private Screened TakeSamples(Session session, ScreenedReceiver receiver, HeldRounds<float> re, HeldRounds<float> im)
    {
        try
        {
            if (party.Policy.TrackPhase)
            {
                InBlocks(session, block => receiver.Sample(re.Extend(block.Length), im.Extend(block.Length), session.Cancellation));
            }
            else
            {
                Categorised(session, receiver, null);
            }

            // Wrong units look like compression. The counts tell the two apart, so that verdict waits for them.
            DeviceFault? fault = receiver.Faults.FirstOrDefault(found => !Accepted(found));
            Refuse(fault?.Kind == FaultKind.Compression ? null : fault);
            FreshRounds.SpendLive(party, receiver.Screen.Repeats);
            return new Screened(receiver.Report, fault?.Reason);
        }
        finally
        {
            receiver.Clear();
        }
    }

    private void Categorised(Session session, IReceiver receiver, ByteScreen? screen)
    {
        BobRounds outcomes = session.Outcomes = new BobRounds(session.Plan.Settings, session.Plan.Rounds);
        InBlocks(session, block =>
        {
            receiver.Measure(block, session.Cancellation);
            screen?.Append(block);
            outcomes.Append(block);
        });
    }

    private bool Accepted(DeviceFault fault) => fault.IsStale && party.Policy.AllowReplay;

    private void Refuse(DeviceFault? fault)
    {
        if (fault is not null && !Accepted(fault))
        {
            throw SessionEndedException.Fault(fault.Reason);
        }
    }

    private void InBlocks(Session session, Action<Span<byte>> acquire)
    {
        // Pinned, since the collector would leave copies of key bits wherever it moved them from.
        byte[] block = GC.AllocateArray<byte>(SampleScreen.BlockRounds, pinned: true);
        try
        {
            for (long done = 0, rounds = session.Plan.Rounds; done < rounds; done += block.Length)
            {
                session.Cancellation.ThrowIfCancellationRequested();
                session.ShowProgress(Name, (double)done / rounds);
                acquire(block.AsSpan(0, (int)Math.Min(block.Length, rounds - done)));
            }
        }
        finally
        {
            Array.Clear(block);
        }
    }
}
