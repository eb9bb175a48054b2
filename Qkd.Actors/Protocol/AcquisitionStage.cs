using Akka.Actor;
using Qkd.Actors.Sessions;
using Qkd.Actors.Solving;
using Qkd.Drivers;
using Qkd.Stages.Announcement;
using Qkd.Stages.Estimation;
using Qkd.Stages.Records;

namespace Qkd.Actors.Protocol;

internal sealed record Calibrated(Calibration Calibration, bool Simulated) : SessionMessage;

internal sealed record Transmitted(bool Simulated) : SessionMessage;

/// <summary>Bob calibrates, Alice sends the rounds, and Bob's driver categorises each as it arrives.</summary>
internal sealed class AcquisitionStage(PartyResources party, IActorRef solvers) : IStage
{
    private const int BlockRounds = 1 << 16;

    public string Name => "acquisition";

    // A live device says only once it is connected whether it is simulated.
    private bool Simulated => party.Simulated;

    public void AsAlice(Session session)
    {
        var transmitter = (ITransmitter)party.Device;
        Calibrated bob = session.Peer.Receive<Calibrated>();
        Adopt(session, bob.Calibration);
        AliceRounds symbols = session.Symbols = new AliceRounds(session.Plan.Settings, session.Plan.Rounds);
        lock (party.DeviceTurn)
        {
            transmitter.Begin(Request(session), session.Cancellation);
            InBlocks(session, block =>
            {
                transmitter.Transmit(block, session.Cancellation);
                symbols.Append(block);
            });
        }

        session.Peer.Send(new Transmitted(Simulated));
        session.Report = session.Report with { Simulated = Simulated || bob.Simulated };
    }

    public void AsBob(Session session)
    {
        var receiver = (IReceiver)party.Device;
        session.Plan.Settings.Validate();
        BobRounds outcomes = session.Outcomes = new BobRounds(session.Plan.Settings, session.Plan.Rounds);
        lock (party.DeviceTurn)
        {
            Adopt(session, receiver.Begin(Request(session), session.Cancellation));
            session.Peer.Send(new Calibrated(session.Calibration, Simulated));
            session.LiveSolve = new LiveSolve(party, session).Start(solvers);
            InBlocks(session, block =>
            {
                receiver.Measure(block, session.Cancellation);
                outcomes.Append(block);
            });
        }

        Transmitted alice = session.Peer.Receive<Transmitted>();
        session.Report = session.Report with { Simulated = Simulated || alice.Simulated };
    }

    private static AcquisitionRequest Request(Session session) => new(
        session.Id, session.Plan.Number, session.Plan.FirstRound, session.Plan.Rounds, session.Plan.Settings, session.Plan.PhaseCorrection);

    private void Adopt(Session session, Calibration calibration)
    {
        double margin = party.Policy.MarginFor(calibration);
        session.Calibration = calibration;
        session.Report = session.Report with
        {
            Calibration = new CalibrationReport(calibration.Detector.EtaD, calibration.Detector.NuEl, calibration.ShotNoiseError, calibration.NuElError,
                margin, CalibrationMargin.Trusted(calibration, margin), KeyBitsPerStandardError: null, calibration.Covariance),
        };
        if (CalibrationMargin.FindFault(calibration, margin) is { } fault)
        {
            throw SessionEndedException.Fault(fault);
        }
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
