using System.Text.RegularExpressions;
using Microsoft.VisualBasic.FileIO;
using Qkd.Reports.Plots;

namespace Qkd.Tests.Cli.Reports;

public class ReportSpecs
{
    [Fact]
    public async Task A_report_loads_nothing_and_keeps_a_reason_as_text()
    {
        await using var node = new WatchedNode();
        node.End(SampleSessions.Aborted(1, "=1+1, \"quoted\"\n<script>alert(1)</script>"));
        node.End(SampleSessions.WithKey(2, settings: SampleSessions.Fine));

        CommandResult result = await QkdCommand.Run("report", "--data", node.Folder.Path, "--out", node.Folder["r.html"]);

        Assert.Equal((0, ""), (result.ExitCode, result.Error));
        string page = File.ReadAllText(node.Folder["r.html"]);
        Assert.Contains("&lt;script&gt;alert(1)", page);
        Assert.Contains("Simulated keys", page);
        Assert.DoesNotMatch("<script|href=|url\\(|src=\"(?!data:)", page);
        Assert.Equal(7, Regex.Count(page, "<img "));

        using var table = new TextFieldParser(node.Folder["r.csv"]) { Delimiters = [","] };
        string[] names = table.ReadFields()!;
        Dictionary<string, string> aborted = names.Zip(table.ReadFields()!).ToDictionary(), withKey = names.Zip(table.ReadFields()!).ToDictionary();
        Assert.True(table.EndOfData);
        Assert.Equal(("aborted", "", "'=1+1, \"quoted\" <script>alert(1)</script>"), (aborted["outcome"], aborted["efficiency"], aborted["reason"]));
        Assert.Equal(("400000", "0.005"), (withKey["keyBits"], withKey["excessNoise"]));
    }

    [Theory]
    [InlineData("@SUM(A1)", "\"'@SUM(A1)\"")]
    [InlineData("\t-1+1", "\"' -1+1\"")]
    [InlineData("lost;=1+1", "\"lost;'=1+1\"")]
    [InlineData(-0.5, "-0.5")]
    [InlineData(double.NaN, "")]
    public void No_cell_is_a_formula_and_numbers_stay_numbers(object value, string cell) =>
        Assert.Equal(["a", cell], Csv.Lines([value], ("a", row => row)));

    [Fact]
    public void A_result_replaces_its_own_kind_but_no_other_file()
    {
        using var folder = new TempFolder();
        string heading = new('h', 60);
        File.WriteAllText(folder["notes.csv"], "precious");
        File.WriteAllText(folder["ours.csv"], "");

        OutputFile.Write(folder["ours.csv"], [heading, "1"]);
        OutputFile.Write(folder["ours.csv"], [heading, "2"]);

        Assert.Contains("not an earlier result", Assert.Throws<InputException>(() => OutputFile.Write(folder["notes.csv"], [heading])).Message);
        Assert.Equal(("2", "precious"), (File.ReadLines(folder["ours.csv"]).Last(), File.ReadAllText(folder["notes.csv"])));
        Assert.Equal(2, Directory.GetFiles(folder.Path).Length);
    }
}
