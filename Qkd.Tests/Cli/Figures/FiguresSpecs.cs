using System.Globalization;
using System.Xml.Linq;
using Qkd.Solver.Tuning;
using Qkd.Trials.Figures;

namespace Qkd.Tests.Cli.Figures;

public class FiguresSpecs
{
    [Fact]
    public void The_mismatch_curves_agree_with_an_independent_solver_and_never_gain_key()
    {
        var expectation = new Expectation(Profile.Paper, TestContext.Current.CancellationToken);

        Dictionary<string, double[]> change = MismatchFigures.Of(expectation, steps: 1).ToDictionary(figure => figure.Name, figure =>
        {
            figure.Plot.Dispose();
            return Column(figure.CsvLines, "relativeKeyChange");
        });

        Assert.Equal(-0.870, change["mismatch-nu-el"][0], 0.002);
        Assert.Equal(-0.020, change["mismatch-xi"][1], 0.002);
        Assert.Equal(-0.073, change["mismatch-loss"][1], 0.002);
        Assert.All(change.Values, curve => Assert.True(curve.Max() <= 0 && curve.Min() < -0.01));
    }

    [Fact]
    [Trait("Category", "Slow")]
    public async Task Quick_figures_come_from_sessions_that_pass_an_audit_and_are_run_only_once()
    {
        using var folder = new TempFolder();

        CommandResult first = await QkdCommand.Run("figures", "--quick", "--out", folder.Path);
        string sessions = File.ReadAllText(folder["histogram.csv"]);
        CommandResult second = await QkdCommand.Run("figures", "--quick", "--out", folder.Path);

        Assert.True((first.ExitCode, second.ExitCode) == (0, 0), first.Error + second.Error);
        Assert.Equal(sessions, File.ReadAllText(folder["histogram.csv"]));
        string[] pictures = Directory.GetFiles(folder.Path, "*.svg");
        Assert.Equal(10, pictures.Length);
        Assert.All(pictures, picture => Assert.Equal("svg", XDocument.Load(picture).Root!.Name.LocalName));

        string data = Assert.Single(Directory.GetDirectories(folder["sessions"], "paper-5km-1e6-*"));
        double audited = (await QkdCommand.Run("audit", "--data", data, "--all", "--json")).Json().Average(result => (long)result["keyBits"]!) / 1e6;
        Assert.InRange(audited, 0.001, 0.1);
        string[] table = File.ReadAllLines(folder["fraction-distance.csv"]);
        Assert.Equal(audited, Column([table[0], table.Single(line => line.StartsWith("5,1000000,", StringComparison.Ordinal))], "keyFraction")[0], 1e-12);
    }

    private static double[] Column(IEnumerable<string> lines, string name)
    {
        string[][] rows = [.. lines.Select(line => line.Split(','))];
        return [.. rows[1..].Select(row => double.Parse(row[Array.IndexOf(rows[0], name)], CultureInfo.InvariantCulture))];
    }
}
