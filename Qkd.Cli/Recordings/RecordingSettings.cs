using Qkd.Cli.Sessions;
using Qkd.Cli.Settings;
using Qkd.Drivers;
using Qkd.Drivers.Recordings;
using Qkd.Drivers.Recordings.Formats;
using Qkd.Stages;

namespace Qkd.Cli.Recordings;

/// <summary>Names recordings and says how to read them. Each party opens only its own files.</summary>
internal static class RecordingSettings
{
    public static readonly Setting<string> Alice = Setting.Text("alice", "FILE", "Recording of Alice's symbols 0 to 3, or of her amplitudes");
    public static readonly Setting<string> Bob = Setting.Text("bob", "FILE", "Recording of Bob's outcomes: complex, or two real columns");
    public static readonly Setting<Units> Units = Setting.Choice<Units>("units", "Of Bob's recording: vacuum variance 1 (snu) or 1/2 (amplitude) a quadrature, or raw");
    public static readonly Setting<string> ShotNoise = Setting.Text("shot-noise", "FILE", "For raw units: Bob's recording with the local oscillator on and no signal");
    public static readonly Setting<string> ElectronicNoise = Setting.Text("electronic-noise", "FILE", "For raw units: Bob's recording with the local oscillator off");

    public static readonly Setting<Constellation> Constellation = Setting.Choice<Constellation>("constellation", "Where Alice's states lie; seen from her amplitudes, else diagonals");
    public static readonly Setting<long> Offset = Setting.Count("offset", "K", "Bob's recorded round i + K belongs to Alice's round i", -1_000_000_000_000, 1_000_000_000_000, "0");
    public static readonly Setting<bool> Mirror = Setting.Flag("mirror", "Change the sign of Bob's recorded imaginary parts");
    public static readonly Setting<double> Rotate = Setting.Number("rotate", "DEG", "Turn Bob's recorded outcomes counter-clockwise, after any mirroring", -360, 360, "0");

    private static readonly Setting<string> AliceColumns = ColumnsOf(Alice), BobColumns = ColumnsOf(Bob);
    private static readonly Setting<string> ShotNoiseColumns = ColumnsOf(ShotNoise), ElectronicNoiseColumns = ColumnsOf(ElectronicNoise);
    private static readonly Setting<RawType> AliceType = TypeOf(Alice), BobType = TypeOf(Bob);
    private static readonly Setting<DecimalMark> Decimal = Setting.Choice<DecimalMark>("decimal", "The decimal mark of a text recording, where its numbers leave that open");

    public static readonly Setting[] All =
    [
        Alice, Bob, Units, ShotNoise, ElectronicNoise, Constellation, Offset, Mirror, Rotate,
        AliceColumns, BobColumns, ShotNoiseColumns, ElectronicNoiseColumns, AliceType, BobType, Decimal,
    ];

    public static ITransmitter OpenTransmitter(SettingValues values)
    {
        RecordingFile file = FileOf(values, RecordingRole.Alice);
        RequireStated(values, LinkSettings.Gamma);
        return Unrepeated(values, RecordedTransmitter.Open(file, AlignmentOf(values), seeded: values.Has(CommonSettings.Seed)));
    }

    public static IReceiver OpenReceiver(SettingValues values, IRandomSource random)
    {
        RecordingFile file = FileOf(values, RecordingRole.Bob);
        RequireStated(values, LinkSettings.Gamma);
        return Unrepeated(values, RecordedReceiver.Open(file, ScaleOf(values), AlignmentOf(values), random));
    }

    /// <summary>Where both recordings are at hand, Alice's amplitudes tell Bob the constellation.</summary>
    public static SettingValues WithConstellation(SettingValues values)
    {
        if (!values.Has(Alice) || values.Has(Constellation))
        {
            return values;
        }

        using var recording = new Recording(FileOf(values, RecordingRole.Alice));
        return values.With(Constellation, new SymbolRecording(recording, null).Constellation.ToString().ToLowerInvariant());
    }

    /// <summary>Unequal lengths mean that rounds were lost, unless the user has said how the recordings line up.</summary>
    public static void MatchLengths(SettingValues values, IDevice transmitter, IDevice receiver)
    {
        if ((transmitter, receiver) is (RecordedDevice alice, RecordedDevice bob))
        {
            InputException.ThrowUnless(alice.Rounds == bob.Rounds || values.Has(Offset),
                $"the recordings have unequal lengths: Alice's holds {alice.Rounds} rounds and Bob's {bob.Rounds}. qkd inspect finds the --offset that pairs them");
            alice.Rounds = bob.Rounds = Math.Min(alice.Rounds, bob.Rounds);
        }
    }

    public static Alignment AlignmentOf(SettingValues values) =>
        new(values.Find(Constellation) ?? default, values.Get(Offset), values.Get(Mirror), values.Get(Rotate));

    public static RecordingFile FileOf(SettingValues values, RecordingRole role)
    {
        (Setting<string> path, Setting<string> columns, Setting<RawType> type) = role switch
        {
            RecordingRole.Alice => (Alice, AliceColumns, AliceType),
            RecordingRole.Bob => (Bob, BobColumns, BobType),
            RecordingRole.ShotNoise => (ShotNoise, ShotNoiseColumns, BobType),
            _ => (ElectronicNoise, ElectronicNoiseColumns, BobType),
        };
        return new RecordingFile(values.GetPath(path), role, values.Has(columns) ? values.Get(columns) : null, values.Has(type) ? values.Get(type) : null, values.Find(Decimal));
    }

    /// <summary>Reads the noise recordings, if the units are raw.</summary>
    public static OutcomeScale ScaleOf(SettingValues values)
    {
        RequireStated(values, Units);
        RequireStated(values, LinkSettings.EtaD);
        if (values.Get(Units) is not Drivers.Recordings.Units.Raw and var units)
        {
            InputException.ThrowUnless(!values.Has(ShotNoise) && !values.Has(ElectronicNoise), $"noise recordings calibrate only {values.Label(Units)} raw");
            RequireStated(values, LinkSettings.NuEl);
            return OutcomeScale.Stated(units, values.Detector());
        }

        InputException.ThrowUnless(values.Has(ShotNoise) && values.Has(ElectronicNoise),
            $"raw units need a calibration: give {values.Label(ShotNoise)} and {values.Label(ElectronicNoise)} recordings");
        InputException.ThrowUnless(!values.Has(LinkSettings.NuEl), $"{values.Label(LinkSettings.NuEl)} cannot be stated for raw units: the noise recordings give it");
        using Recording outcomes = new(FileOf(values, RecordingRole.Bob)),
            shot = new(FileOf(values, RecordingRole.ShotNoise)), electronic = new(FileOf(values, RecordingRole.ElectronicNoise));

        // The signal taken for noise would overstate the vacuum, and so the key.
        if (new[] { shot, electronic }.FirstOrDefault(outcomes.IsSameAs) is { } noise)
        {
            throw noise.File.Refusal($"these are Bob's outcomes, not noise: name another file, or its noise with {noise.File.Option}-columns");
        }

        return OutcomeScale.Calibrated(values.Get(LinkSettings.EtaD), shot, electronic);
    }

    private static Setting<string> ColumnsOf(Setting file) =>
        Setting.Text($"{file.Name}-columns", "NAMES", $"The array, or the columns by name or number, to read from --{file.Name}");

    private static Setting<RawType> TypeOf(Setting file) => new($"{file.Name}-type", "TYPE", $"The type of a raw --{file.Name} file: {RawType.Examples}", null,
        text => RawType.Find(text) ?? throw new FormatException($"must be a type such as {RawType.Examples}"));

    private static void RequireStated(SettingValues values, Setting setting) => InputException.ThrowUnless(values.Has(setting),
        $"{values.Label(setting)} is required for a recording, since a wrong value can make the key insecure. {setting.Help}");

    private static T Unrepeated<T>(SettingValues values, T device) where T : RecordedDevice
    {
        if (device.RepeatRefusal is { } refusal && !values.Get(SessionSettings.AllowReplay))
        {
            device.Dispose();
            throw refusal;
        }

        return device;
    }
}
