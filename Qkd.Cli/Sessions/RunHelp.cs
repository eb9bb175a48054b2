using System.CommandLine.Help;
using Qkd.Cli.Keys;
using Qkd.Cli.Monitoring;
using Qkd.Cli.Settings;
using Qkd.Hosting.Configuration;
using Qkd.Hosting.Waveforms;
using static Qkd.Hosting.Configuration.LinkSettings;
using static Qkd.Hosting.Configuration.SessionSettings;

namespace Qkd.Cli.Sessions;

/// <summary><c>qkd run --help</c>.</summary>
internal static class RunHelp
{
    private const string Examples = """
          One simulated session at 25 km:
            qkd run --distance 25 --rounds 1e8
          Key from recordings in shot-noise units, with your calibration:
            qkd run --alice a.npy --bob b.npy --units snu --gamma 0.8 --eta-d 0.55 --nu-el 0.08
          Live devices, until stopped, with a dashboard and a key server:
            qkd run --transmitter tcp://127.0.0.1:7601 --receiver tcp://127.0.0.1:7602 --gamma 0.8 --eta-d 0.55 \
              --sessions 0 --serve
        """;

    public static HelpOption Create() => new()
    {
        Action = new GroupedHelp(
            Examples,
            ("The link", [Distance, Rounds, SessionSettings.Sessions, Gamma, EtaD, NuEl, Xi, TrackPhase, CommonSettings.Data]),
            ("Recordings", [.. RecordingSettings.All, AllowReplay]),
            ("Digitiser traces", WaveformSettings.All),
            ("Live devices", [.. LiveSettings.All, DeviceSettings.RandomSource]),
            ("The simulator", [.. SimulatorSettings.All, DeviceSettings.FibreSeed, CommonSettings.Seed]),
            ("Protocol settings, from the profile unless given", [.. ProfileSettings.All, Optimise]),
            ("Security", [Candidates, UnionBound, EpsilonPa, EpsilonEc, EpsilonCalibration, CalibrationMargin]),
            ("Speed", [Goal, FrameBits, SolveWait, .. DecoderSettings.All]),
            ("Keys and the dashboard", [.. KeySettings.All, .. RunDelivery.Settings, RunDashboard.Port]),
            ("Output", [CommonSettings.Json, .. LogSettings.All])),
    };
}
