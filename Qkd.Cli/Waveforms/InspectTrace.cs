using System.Text.Json.Nodes;
using Qkd.Hosting.Configuration;
using Qkd.Hosting.Devices;
using Qkd.Hosting.Waveforms;
using Qkd.Reports;
using Qkd.Storage;

namespace Qkd.Cli.Waveforms;

/// <summary><c>qkd inspect</c> on a digitiser's traces.</summary>
internal static class InspectTrace
{
    /// <summary>Returns false, having printed nothing, if the recordings hold rounds.</summary>
    /// <param name="ofRounds">Inspects rounds, and gives the result for programs and for readers.</param>
    public static bool TryRun(
        SettingValues values, string? plot, Func<RecordingOptions, (object Fields, IEnumerable<(string, string)> Lines)> ofRounds,
        CancellationToken cancellation)
    {
        (WaveformSource? source, RecordingOptions stored) = (WaveformSettings.Read(values), RecordingSettings.Read(values));
        var trace = TraceInspection.Of(stored, source?.Layout, cancellation);
        if (trace is null && source is null)
        {
            return false;
        }

        if (trace is not null && plot is not null)
        {
            TracePlot.Save(trace, plot);
        }

        List<TraceFinding> findings = [.. trace?.Findings ?? []];
        (object Fields, IEnumerable<(string, string)> Lines)? rounds = null;
        try
        {
            rounds = trace is null or { Pilots: not null, Noise: not [] } ? ofRounds(source!.Apply(stored, cancellation)) : null;
        }
        catch (InputException refusal) when (trace is not null)
        {
            findings.Add(TraceInspection.Refused(refusal.Message));
        }

        if (values.Get(CommonSettings.Json))
        {
            JsonNode Node(object? fields) => JsonNode.Parse(Json.Write(fields))!;
            JsonNode all = Node(rounds?.Fields ?? new { trace!.Signal.Simulated, Findings = findings[..0] });
            all["trace"] = Node(trace?.Fields());
            findings.ForEach(finding => all["findings"]!.AsArray().Add(Node(finding)));
            Console.WriteLine(all.ToJsonString());
            return true;
        }

        (string, string)[] lines =
        [
            .. trace?.Lines() ?? [], .. (rounds?.Lines ?? []).Where(line => findings is [] || line != ("Finding", "none")),
            .. findings.Select(finding => ("Finding", finding.Message)),
            .. trace is null ? [] : new[] { ("Plot", plot ?? "--plot trace.png draws the spectrum and, with a layout, the pilots and the phase") },
        ];
        Array.ForEach(lines, line => Console.WriteLine($"{line.Item1,-12}{Terminal.Plain(line.Item2)}"));
        return true;
    }
}
