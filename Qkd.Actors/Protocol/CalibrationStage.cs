using Qkd.Actors.Sessions;
using Qkd.Stages.Estimation;
using Qkd.Stages.Records;

namespace Qkd.Actors.Protocol;

internal sealed record Calibrated(Calibration Calibration, bool Simulated) : SessionMessage;

/// <summary>Bob readies his receiver and tells Alice what it is like. No light is sent yet.</summary>
internal sealed class CalibrationStage(PartyResources party) : IStage
{
    public string Name => "calibration";

    public void AsAlice(Session session)
    {
        Calibrated bob = session.Peer.Receive<Calibrated>();
        session.Report = session.Report with { Simulated = party.Simulated || bob.Simulated };
        Adopt(session, bob.Calibration);
    }

    public void AsBob(Session session)
    {
        session.Plan.Settings.Validate();
        lock (party.DeviceTurn)
        {
            Adopt(session, party.Receiver.Begin(session.Request, session.Cancellation));
        }

        session.Peer.Send(new Calibrated(session.Calibration, party.Simulated));
    }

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
}
