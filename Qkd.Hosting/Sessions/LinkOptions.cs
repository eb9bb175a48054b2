using Qkd.Actors.Sessions;
using Qkd.Drivers;
using Qkd.Drivers.Live;
using Qkd.Drivers.Recordings;
using Qkd.Hosting.Devices;
using Qkd.Solver.Tuning;
using Qkd.Stages.Phase;
using Qkd.Storage;
using Qkd.Storage.Keys;

namespace Qkd.Hosting.Sessions;

/// <summary>All that Alice or Bob needs to make key. Each party opens only its own device and stores.</summary>
internal sealed record LinkOptions(DataFolder Data, DeviceOptions Devices)
{
    public SessionPolicy Policy { get; init; } = new();

    public Randomness Randomness { get; init; } = new();

    /// <summary>Stored key at which acquisition pauses.</summary>
    public long KeyCapacityBits { get; init; } = KeyStore.DefaultCapacityBits;

    public Origin Origin { get; init; } = Origin.Code;

    /// <summary>Refuses a value that is out of range, before anything is opened.</summary>
    public void Validate()
    {
        Limits.Rounds.Require(Origin.Label("rounds"), Policy.Rounds);
        new Bounds(0, long.MaxValue).Require(Origin.Label("sessions"), Policy.Sessions);
        Limits.DistanceKm.Require(Origin.Label("distance"), Math.Round(Policy.Channel.DistanceKm, 9));
        Limits.NoiseSnu.Require(Origin.Label("xi"), Policy.Channel.ExcessNoise);
        Limits.Gamma.Require(Origin.Label("gamma"), Policy.Choice.Gamma);
        Limits.EtaD.Require(Origin.Label("eta-d"), Policy.Detector.EtaD);
        Limits.NoiseSnu.Require(Origin.Label("nu-el"), Policy.Detector.NuEl);
        Limits.EpsilonPa.Require(Origin.Label("epsilon-pa"), Policy.EpsilonPa);
        Limits.EpsilonEc.Require(Origin.Label("epsilon-ec"), Policy.EpsilonEc);
        Limits.EpsilonPa.Require(Origin.Label("epsilon-calibration"), Policy.EpsilonCalibration);
        Limits.MarginSigmas.Require(Origin.Label("calibration-margin"), Policy.CalibrationMargin);
        Limits.FrameBits.Require(Origin.Label("frame-bits"), Policy.MaxFrameBits);
        Limits.SolveWaitSeconds.Require(Origin.Label("solve-wait"), Policy.SolveWait.TotalSeconds);
        Limits.KeyCapacityBits.Require(Origin.Label("key-capacity"), KeyCapacityBits);
    }

    /// <summary>The policy as it applies to the opened device, with the terms that the other party must share.</summary>
    public SessionPolicy PolicyFor(IDevice device)
    {
        SessionPolicy policy = device is IRecorded recording ? Policy with { Rounds = RoundsIn(recording), FrameChoices = FrameChoices(device) } : Policy;
        string tracking = Origin.Label("track-phase");
        InputException.ThrowUnless(!policy.TrackPhase || policy.Rounds <= Pilots.MaxRounds,
            $"{tracking} holds a session's samples in memory, and so takes at most {Pilots.MaxRounds} rounds: lower {Origin.Label("rounds")}");
        InputException.ThrowUnless(!policy.TrackPhase || Devices is not LiveOptions { Sends: ReceiverData.Outcomes },
            $"{tracking} needs a receiver that sends samples");
        Profiles.Choose(policy.Choice, new LinkModel(policy.Channel, policy.Detector, policy.Rounds)).Settings.Validate();
        return policy with { Terms = AgreedTerms.Of(this with { Policy = policy }) };
    }

    private int FrameChoices(IDevice device)
    {
        const double Most = 3e7;
        double choices = (Devices, device) is (RecordingOptions { Selection: { } frames }, RecordedDevice recorded)
            ? frames.Choices(recorded.Source.Rounds)
            : 1;
        InputException.ThrowUnless(choices <= Most,
            $"{Origin.Label("skip-frames")} leaves Eve {choices:G2} ways to choose frames, but a key length pays for at most {Most:0e0}: record again");
        return (int)Math.Round(choices);
    }

    private long RoundsIn(IRecorded recording)
    {
        long held = recording.Rounds;
        long rounds = Devices is RecordingOptions { Whole: true } ? held : Policy.Rounds;
        string label = Origin.Label("rounds");
        InputException.ThrowUnless(rounds <= held, $"{label} {rounds} is more than the {held} rounds that the recording holds");
        InputException.ThrowUnless(rounds >= Limits.Rounds.Min, $"the recording holds {rounds} rounds, but a session needs at least {Limits.Rounds.Min}");
        InputException.ThrowUnless(rounds <= Limits.Rounds.Max,
            $"the recording holds {rounds} rounds, but a session takes at most {Limits.Rounds.Max}: cut it into sessions with {label}");
        return rounds;
    }
}
