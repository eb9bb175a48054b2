using System.Net;
using System.Text;
using Qkd.Reports.Plots;
using Qkd.Stages.Records;
using Qkd.Storage.History;
using Qkd.Web.Dashboard;
using Qkd.Web.Status;
using ScottPlot;

namespace Qkd.Reports;

/// <summary>A history as one HTML file that has no script and loads nothing.</summary>
internal static class ReportPage
{
    private const int TrendPoints = 300, MostCauses = 10, MostSessions = 100, PlotWidth = 570, PlotHeight = 300;

    public static string Write(StatusSnapshot node, SessionHistory history)
    {
        IReadOnlyList<TrendPoint> trend = history.Trend(DateTimeOffset.MinValue, TrendPoints);
        // Judged as of the last session, since a report is mostly written long after its run.
        Health health = (node with { Time = node.Sessions?.Last?.Ended ?? node.Time }).Health;
        return $$"""
            <!doctype html>
            <!-- Written by qkd report, which may replace it. -->
            <html lang="en">
            <meta charset="utf-8">
            <meta name="viewport" content="width=device-width, initial-scale=1">
            <meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'; img-src data:">
            <title>Qkd report</title>
            <style>{{Encoding.UTF8.GetString(Assets.Read("page.css"))}}
            :root { color-scheme: light; } img { max-width: 100%; } dl { grid-template-columns: repeat(auto-fill, minmax(min(100%, 340px), 1fr)); }</style>
            <header>
            <h1>Qkd report <span>{{Text(Words.Sentence(node.Name))}}</span></h1>
            {{(node.Simulated || node.Sessions?.Totals.SimulatedBits > 0 ? "<span class=\"badge simulated\">Simulated keys: not secret</span>" : "")}}
            <span class="muted">Written {{Time(node.Time)}} UTC</span>
            </header>
            <main>
            <section class="banner {{health.Level.ToString().ToLowerInvariant()}}">
            <h2>{{Text(health.Headline)}}</h2>{{Each(health.Details, detail => $"<p>{Text(detail)}</p>")}}</section>
            <section class="card"><dl>{{Each(StatusLines.Of(node), line => $"<div><dt>{Text(line.Label)}</dt><dd>{Text(line.Text)}</dd></div>")}}</dl></section>
            {{Card("Over time", Pictures(
                SessionPlots.OverTime(trend, "Key rate", "kbit/s", point => point.KeyBitsPerSecond / 1000),
                SessionPlots.OverTime(trend, "Excess noise", "mSNU", point => 1000 * point.ExcessNoise),
                SessionPlots.OverTime(trend, "Loss", "dB", point => point.LossDb),
                SessionPlots.OverTime(trend, "Reconciliation efficiency", "%", point => 100 * point.Efficiency)))}}
            {{Card($"Why sessions gave no key (the latest {SessionHistory.LatestFailures} at most)",
                Causes(history.Causes(DateTimeOffset.MinValue, MostCauses)))}}
            {{Each(history.Latest(1), Latest)}}
            {{Card($"Sessions (the latest {MostSessions} at most; the CSV file has all)", Sessions(history.Summaries(MostSessions)))}}
            </main>
            </html>
            """;
    }

    private static string Latest(SessionReport report) => Card($"Session {report.Session}, the latest", Pictures(
        SessionPlots.Bits("Where the bits went", report),
        SessionPlots.Seconds("Where the seconds went", report),
        SessionPlots.Counts("Counts against expectation", report)));

    private static string Causes(IReadOnlyList<FailureCause> causes) => Table(
        causes,
        ("Sessions", "number", cause => $"{cause.Sessions:N0}"),
        ("Latest reason of its kind", "prose", cause => cause.Reason),
        ("Last seen (UTC)", "wide", cause => Time(cause.Last)));

    private static string Sessions(IReadOnlyList<SessionSummary> sessions) => Table(
        sessions,
        ("No.", "", session => $"{session.Session}"),
        ("Ended (UTC)", "wide", session => Time(session.Ended)),
        ("Outcome", "", session => Words.Sentence(Words.Outcome(session.Outcome)) + (session.Simulated ? ", simulated" : "")),
        ("Key", "number", session => Words.Bits(session.KeyBits)),
        ("Noise (mSNU)", "number wide", session => $"{1000 * session.ExcessNoise:F1}"),
        ("Efficiency", "number wide", session => $"{session.Efficiency:P1}"),
        ("Time", "number wide", session => Words.Duration(session.Seconds)),
        ("Reason", "prose", session => session.Reason ?? ""));

    private static string Table<T>(IReadOnlyList<T> rows, params (string Heading, string Class, Func<T, string> Read)[] columns) => rows is [] ? "" : $"""
        <div class="scroll"><table>
        <tr>{Each(columns, column => $"<th class=\"{column.Class}\">{Text(column.Heading)}</th>")}</tr>
        {Each(rows, row => $"<tr>{Each(columns, column => $"<td class=\"{column.Class}\">{Text(column.Read(row))}</td>")}</tr>\n")}</table></div>
        """;

    // As images, the plots' identifiers cannot collide and nothing in them can run.
    private static string Pictures(params Plot?[] plots) =>
        plots.All(plot => plot is null) ? "" : $"<div class=\"pair\">{Each(plots.OfType<Plot>(), Picture)}</div>";

    private static string Picture(Plot plot)
    {
        string title = Text(plot.Axes.Title.Label.Text), svg = plot.ToSvg(PlotWidth, PlotHeight);
        return $"<img alt=\"{title}\" src=\"data:image/svg+xml;base64,{Convert.ToBase64String(Encoding.UTF8.GetBytes(svg))}\">\n";
    }

    private static string Card(string title, string content) => content == "" ? "" : $"<section class=\"card\"><h2>{Text(title)}</h2>{content}</section>";

    private static string Each<T>(IEnumerable<T> items, Func<T, string> markup) => string.Concat(items.Select(markup));

    private static string Time(DateTimeOffset time) => $"{time.UtcDateTime:yyyy-MM-dd HH:mm:ss}";

    private static string Text(string text) => WebUtility.HtmlEncode(text);
}
