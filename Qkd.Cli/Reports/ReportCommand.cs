using System.CommandLine;
using Qkd.Cli.Settings;
using Qkd.Hosting.Configuration;
using Qkd.Hosting.Monitoring;
using Qkd.Reports;
using Qkd.Reports.Plots;

namespace Qkd.Cli.Reports;

/// <summary><c>qkd report</c>: a party's history as one HTML file to read and one CSV file to compute with.</summary>
internal static class ReportCommand
{
    private static readonly Setting<string> Out = Setting.Text("out", "FILE", "The HTML file", "qkd-report.html");
    private static readonly Setting<string> CsvFile = Setting.Text("csv", "FILE", "The table of all sessions; by default beside the HTML file");

    public static Command Create() => Commands.Create("report", "Write the stored sessions as a self-contained page with plots, and as CSV",
        [.. HistorySettings.All, Out, CsvFile], Run);

    private static void Run(SettingValues values, CancellationToken cancellation)
    {
        string page = values.GetPath(Out), table = values.Has(CsvFile) ? values.GetPath(CsvFile) : Path.ChangeExtension(page, "csv");
        InputException.ThrowUnless(Path.GetFullPath(page) != Path.GetFullPath(table),
            $"the page and the table would both be {page}: give --out a name that ends in .html");
        using StoredParty stored = HistorySettings.Open(values);
        OutputFile.Write(page, [ReportPage.Write(stored.Snapshot(), stored.History)]);
        OutputFile.Write(table, SessionTable.Lines(stored.History.All().Select(report =>
        {
            cancellation.ThrowIfCancellationRequested();
            return report;
        })));
        Console.WriteLine($"Wrote {page} and {table}");
    }
}
