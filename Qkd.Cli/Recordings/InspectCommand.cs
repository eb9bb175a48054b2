using System.CommandLine;
using Qkd.Cli.Settings;
using Qkd.Drivers.Recordings;
using Qkd.Drivers.Recordings.Inspection;
using Qkd.Hosting.Configuration;
using Qkd.Hosting.Devices;
using Qkd.Hosting.Waveforms;
using Qkd.Reports;
using Qkd.Solver.Model;
using Qkd.Storage;

namespace Qkd.Cli.Recordings;

internal static class InspectCommand
{
    private static readonly Setting<string> Plot = new("plot", "FILE",
        "Draw the constellation, or a trace's spectrum, pilots and phase, into an .svg or .png file", null,
        text => Path.GetExtension(text).ToLowerInvariant() is ".svg" or ".png" ? text : throw new FormatException("must end in .svg or .png"));

    public static Command Create() => Commands.Create(
        "inspect", "Say what recordings hold, estimate their channel and point out what is wrong with them. No store is touched",
        [.. RecordingSettings.All, LinkSettings.Gamma, LinkSettings.EtaD with { Default = null }, LinkSettings.NuEl with { Default = null },
            .. WaveformSettings.All, Plot, CommonSettings.Json], Run);

    private static void Run(SettingValues values, CancellationToken cancellation)
    {
        InputException.ThrowUnless(!values.Has(Plot) || values.Has(RecordingSettings.Bob), "--plot needs Bob's recording: give --bob");
        (object, IEnumerable<(string, string)>) OfRounds(RecordingOptions rounds)
        {
            var found = Inspection.Of(rounds, values.Find(LinkSettings.Gamma), cancellation);
            return (Fields(found), Lines(found));
        }

        if (Waveforms.InspectTrace.TryRun(values, values.FindPath(Plot), OfRounds, cancellation))
        {
            return;
        }

        var inspection = Inspection.Of(RecordingSettings.Read(values), values.Find(LinkSettings.Gamma), cancellation);
        if (values.Has(Plot))
        {
            ConstellationPlot.Save(inspection, values.GetPath(Plot));
        }

        if (values.Get(CommonSettings.Json))
        {
            Console.WriteLine(Json.Write(Fields(inspection)));
            return;
        }

        foreach ((string label, string text) in Lines(inspection))
        {
            Console.WriteLine($"{label,-12}{Terminal.Plain(text)}");
        }

        if (inspection.Bob is not null)
        {
            Console.WriteLine($"{"Plot",-12}{(values.Has(Plot) ? values.Get(Plot) : "--plot constellation.png draws the constellation")}");
        }
    }

    private static object Fields(Inspection inspection)
    {
        static object? Read(FileSurvey? file) => file is null ? null : new { file.File.Path, file.Format, file.Columns, file.Rounds, file.Frames };
        return new
        {
            alice = Read(inspection.Alice),
            bob = Read(inspection.Bob?.File),
            inspection.Simulated,
            alignment = inspection.Pair?.Alignment is { } best ? new { best.Constellation, best.Offset, best.Mirror, rotate = best.RotationDegrees } : null,
            calibration = inspection.Calibration is { } known
                ? new { known.Detector.EtaD, known.Detector.NuEl, known.ShotNoiseError, known.NuElError }
                : null,
            inspection.Estimate,
            inspection.Findings,
        };
    }

    private static IEnumerable<(string Label, string Text)> Lines(Inspection inspection)
    {
        foreach (FileSurvey file in new[] { inspection.Alice, inspection.Bob?.File }.OfType<FileSurvey>())
        {
            string simulated = file.Simulated ? "simulated " : "";
            yield return ($"{file.File.Role}", $"{file.File.Shown}: {file.Rounds:N0} {simulated}rounds, {file.Description}");
        }

        foreach (string source in inspection.NoiseSources)
        {
            yield return ("Noise", source);
        }

        if (inspection.Bob is { GridStep: > 0 } bob)
        {
            yield return ("Digitiser", $"a grid with {Math.Sqrt(bob.Spread / 2) / bob.GridStep:F1} steps to a standard deviation, which a session dithers");
        }

        if (inspection is { Units: Units.Raw, Calibration: { } calibration })
        {
            yield return ("Calibration", $"electronic noise {calibration.Detector.NuEl:F4} ± {calibration.NuElError:F4} SNU, "
                + $"shot-noise unit ± {calibration.ShotNoiseError:P2}");
        }

        if (inspection.Pair is { Whole: var fit, Alignment: var best })
        {
            yield return ("Alignment", $"--constellation {best.Constellation.ToString().ToLowerInvariant()} --offset {best.Offset}"
                + $"{(best.Mirror ? " --mirror" : "")} --rotate {best.RotationDegrees:0.0;-0.0;0.0}");
            yield return ("Signal", $"signal-to-noise ratio {AlignmentSearch.Power(fit.Gain) / fit.Spread:G3}, "
                + $"bit error rate {fit.BitErrorRate:F4} when so aligned");
            yield return ("Channel", inspection.Estimate is { } estimate
                ? $"transmittance {estimate.Transmittance:F4} ± {estimate.TransmittanceError:F4} "
                    + $"({new Channel(estimate.Transmittance, 0).DistanceKm:F1} km), "
                    + $"excess noise {estimate.ExcessNoise:F4} ± {estimate.ExcessNoiseError:F4} SNU"
                : "state --units, --gamma, --eta-d and, unless the units are raw, --nu-el to estimate transmittance and excess noise");
        }

        foreach (string message in inspection.Findings.Select(finding => finding.Message).DefaultIfEmpty("none"))
        {
            yield return ("Finding", message);
        }
    }
}
