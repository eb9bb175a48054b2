using Qkd.Drivers.Recordings;
using Qkd.Drivers.Recordings.Formats;
using Qkd.Hosting.Devices;

namespace Qkd.Hosting.Configuration;

/// <summary>Names recordings and says how to read them. Each party opens only its own files.</summary>
internal static class RecordingSettings
{
    public static readonly Setting<string> Alice =
        Files("alice", "Recording of Alice's symbols 0 to 3, or of her amplitudes: a file, or several, a folder or a pattern with one a frame");
    public static readonly Setting<string> Bob = Files("bob", "Recording of Bob's outcomes, given likewise: complex, or two real columns");
    public static readonly Setting<Units> Units =
        Setting.Choice<Units>("units", "Of Bob's recording: vacuum variance 1 (snu) or 1/2 (amplitude) a quadrature, or raw");
    public static readonly Setting<string> ShotNoise =
        Files("shot-noise", "For raw units: Bob's recording with the local oscillator on and no signal");
    public static readonly Setting<string> ElectronicNoise =
        Files("electronic-noise", "For raw units: Bob's recording with the local oscillator off");

    public static readonly Setting<Constellation> Constellation =
        Setting.Choice<Constellation>("constellation", "Where Alice's states lie; seen from her amplitudes, else diagonals");
    public static readonly Setting<long> Offset =
        Setting.Count("offset", "K", "Bob's recorded round i + K belongs to Alice's round i", -1_000_000_000_000, 1_000_000_000_000, "0");
    public static readonly Setting<bool> Mirror = Setting.Flag("mirror", "Change the sign of Bob's recorded imaginary parts");
    public static readonly Setting<double> Rotate =
        Setting.Number("rotate", "DEG", "Turn Bob's recorded outcomes counter-clockwise, after any mirroring", -360, 360, "0");
    public static readonly Setting<string> Exclude =
        Setting.Text("exclude", "FILE", "Rounds whose symbols were disclosed, as by QOSST: their numbers from 0, or a mask");

    private static readonly Setting<string> AliceColumns = ColumnsOf(Alice), BobColumns = ColumnsOf(Bob);
    private static readonly Setting<string> ShotNoiseColumns = ColumnsOf(ShotNoise), ElectronicNoiseColumns = ColumnsOf(ElectronicNoise);
    private static readonly Setting<RawType> AliceType = TypeOf(Alice), BobType = TypeOf(Bob);
    private static readonly Setting<DecimalMark> Decimal =
        Setting.Choice<DecimalMark>("decimal", "The decimal mark of a text recording, where its numbers leave that open");
    private static readonly Setting<FrameLayout> Frames =
        Setting.Choice<FrameLayout>("frames", "What a frame is in a recorded matrix, where its shape leaves that open");

    public static readonly Setting[] All =
    [
        Alice, Bob, Units, ShotNoise, ElectronicNoise, Constellation, Offset, Mirror, Rotate, Exclude,
        AliceColumns, BobColumns, ShotNoiseColumns, ElectronicNoiseColumns, AliceType, BobType, Decimal, Frames,
    ];

    public static RecordingOptions Read(SettingValues values) => new()
    {
        Alice = FileOf(RecordingRole.Alice, values, Alice, AliceColumns, AliceType),
        Bob = FileOf(RecordingRole.Bob, values, Bob, BobColumns, BobType),
        ShotNoise = FileOf(RecordingRole.ShotNoise, values, ShotNoise, ShotNoiseColumns, BobType),
        ElectronicNoise = FileOf(RecordingRole.ElectronicNoise, values, ElectronicNoise, ElectronicNoiseColumns, BobType),
        Units = values.Find(Units),
        EtaD = values.Find(LinkSettings.EtaD),
        NuEl = values.Find(LinkSettings.NuEl),
        Constellation = values.Find(Constellation),
        Offset = values.Find(Offset),
        Mirror = values.Get(Mirror),
        RotationDegrees = values.Get(Rotate),
        Exclude = values.FindPath(Exclude),
        Whole = !values.Has(LinkSettings.Rounds),
    };

    private static RecordingFile? FileOf(RecordingRole role, SettingValues values, Setting<string> path, Setting<string> columns, Setting<RawType> type) =>
        values.Has(path) && values.GetPaths(path) is [string first, .. var more]
            ? new(first, role, values.GetOrNull(columns), values.GetOrNull(type), values.Find(Decimal)) { MorePaths = more, Frames = values.Find(Frames) }
            : null;

    private static Setting<string> Files(string name, string help) => Setting.Text(name, "FILE", help) with { Several = true };

    private static Setting<string> ColumnsOf(Setting file) =>
        Setting.Text($"{file.Name}-columns", "NAMES", $"The array, or the columns by name or number, to read from --{file.Name}");

    private static Setting<RawType> TypeOf(Setting file) => new($"{file.Name}-type", "TYPE", $"The type of a raw --{file.Name} file: {RawType.Examples}", null,
        text => RawType.Find(text) ?? throw new FormatException($"must be a type such as {RawType.Examples}"));
}
