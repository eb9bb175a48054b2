using Qkd.Drivers;
using Qkd.Drivers.Recordings;
using Qkd.Drivers.Recordings.Inspection;
using Qkd.Drivers.Waveforms;
using Qkd.Hosting.Sessions;
using Qkd.Solver.Model;
using Qkd.Stages;

namespace Qkd.Hosting.Devices;

/// <summary>Recordings, and what their owner states about them. A party needs only its own files.</summary>
internal sealed record RecordingOptions : DeviceOptions
{
    public RecordingFile? Alice { get; init; }

    public RecordingFile? Bob { get; init; }

    public RecordingFile? ShotNoise { get; init; }

    public RecordingFile? ElectronicNoise { get; init; }

    public Units? Units { get; init; }

    public double? EtaD { get; init; }

    public double? NuEl { get; init; }

    public Constellation? Constellation { get; init; }

    /// <summary>Null unless stated, and then the recordings must be equally long.</summary>
    public long? Offset { get; init; }

    public bool Mirror { get; init; }

    public double RotationDegrees { get; init; }

    /// <summary>Whether one session takes all rounds, whatever the policy says.</summary>
    public bool Whole { get; init; }

    public Alignment Alignment => new(Constellation ?? default, Offset ?? 0, Mirror, RotationDegrees);

    /// <summary>The file that names Alice's disclosed symbols. Both parties need it.</summary>
    public string? Exclude { get; init; }

    /// <summary>For traces, which of Alice's symbols became rounds.</summary>
    public FrameSelection? Selection { get; init; }

    public override ITransmitter OpenTransmitter(LinkOptions link)
    {
        RecordingFile file = Alice ?? throw new InputException($"{link.Origin.Label("alice")} is required: the recording of Alice's symbols");
        RequireGamma(link);
        return Prepared(link, RecordedTransmitter.Open(file, Alignment, seeded: link.Randomness.Seed is not null));
    }

    public override IDevice OpenReceiver(LinkOptions link, IRandomSource designations)
    {
        RecordingFile file = Bob ?? throw new InputException($"{link.Origin.Label("bob")} is required: the recording of Bob's outcomes");
        RequireGamma(link);
        OutcomeScale scale = Scale(link.Origin);
        return scale.Noise?.Faults is [var fault, ..]
            ? throw new InputException(fault.Reason)
            : Prepared(link, RecordedReceiver.Open(file, scale, Alignment, designations));
    }

    /// <summary>Where both recordings are at hand, their frames must pair up, and Alice's amplitudes tell Bob the constellation.</summary>
    public RecordingOptions WithConstellation()
    {
        if (Alice is null)
        {
            return this;
        }

        RecordingFile alice = Bob is null ? Alice : FramePairing.Paired(Alice, Bob, offsetStated: Offset is not null);
        using var recording = new Recording(alice);
        return this with { Alice = alice, Constellation = Constellation ?? new SymbolRecording(recording, null).Constellation };
    }

    /// <summary>Refuses two recordings that do not match as stated, before their rounds are spent.</summary>
    public void Pair(LinkOptions link, IDevice transmitter, IDevice receiver)
    {
        if ((transmitter, receiver) is not (RecordedTransmitter alice, RecordedReceiver bob))
        {
            return;
        }

        // Unequal lengths mean that rounds were lost, unless the user has said how the recordings line up.
        InputException.ThrowUnless(alice.PairedRounds == bob.PairedRounds || Offset is not null,
            $"the recordings have unequal lengths: Alice's holds {alice.PairedRounds} rounds and Bob's {bob.PairedRounds}. "
            + "qkd inspect finds the --offset that pairs them");
        alice.PairedRounds = bob.PairedRounds = Math.Min(alice.PairedRounds, bob.PairedRounds);
        if (Preflight.FindMismatch(alice, bob, link.PolicyFor(alice).Rounds, link.Policy.TrackPhase) is { } mismatch)
        {
            throw new InputException($"{mismatch}. No round was spent");
        }
    }

    /// <summary>Reads the noise recordings, if the units are raw.</summary>
    public OutcomeScale Scale(Origin origin)
    {
        Units units = Units ?? throw Unstated(origin, "units", "Vacuum variance 1 (snu) or 1/2 (amplitude) a quadrature, or raw");
        double etaD = EtaD ?? throw Unstated(origin, "eta-d", "Bob's detection efficiency");
        if (units == Drivers.Recordings.Units.Raw)
        {
            return MeasuredScale(origin, etaD);
        }

        InputException.ThrowUnless(ShotNoise is null && ElectronicNoise is null, $"noise recordings calibrate only {origin.Label("units")} raw");
        return OutcomeScale.Stated(units, new Detector(etaD, NuEl ?? throw Unstated(origin, "nu-el", "Bob's electronic noise")));
    }

    private OutcomeScale MeasuredScale(Origin origin, double etaD)
    {
        if (ShotNoise is null || ElectronicNoise is null)
        {
            throw new InputException($"raw units need a calibration: give {origin.Label("shot-noise")} and {origin.Label("electronic-noise")} recordings");
        }

        InputException.ThrowUnless(NuEl is null, $"{origin.Label("nu-el")} cannot be stated for raw units: the noise recordings give it");
        using Recording outcomes = new(Bob!), shot = new(ShotNoise), electronic = new(ElectronicNoise);

        // The signal taken for noise would overstate the vacuum, and so the key.
        if (new[] { shot, electronic }.FirstOrDefault(outcomes.IsSameAs) is { } noise)
        {
            throw noise.File.Refusal($"these are Bob's outcomes, not noise: name another file, or its noise with {noise.File.Option}-columns");
        }

        return OutcomeScale.Calibrated(etaD, shot, electronic);
    }

    private static void RequireGamma(LinkOptions link)
    {
        if (link.Policy.Choice.Gamma is null)
        {
            throw Unstated(link.Origin, "gamma", "Amplitude of Alice's states");
        }
    }

    private static InputException Unstated(Origin origin, string name, string meaning) =>
        new($"{origin.Label(name)} is required for a recording, since a wrong value can make the key insecure. {meaning}");

    private T Prepared<T>(LinkOptions link, T device) where T : RecordedDevice
    {
        try
        {
            if (Exclude is not null)
            {
                long? symbols = device is RecordedTransmitter ? Alignment.AliceSkips + device.PairedRounds : null;
                var disclosed = new ExclusionFile(Exclude, Selection is null ? null : Selection.RoundOfSymbol);
                device.Excluded = disclosed.Read(Alignment.AliceSkips, device.PairedRounds, symbols);
            }

            return device.RepeatRefusal is { } refusal && !link.Policy.AllowReplay ? throw refusal : device;
        }
        catch
        {
            device.Dispose();
            throw;
        }
    }
}
