using System.CommandLine;
using Qkd.Stages.Reconciliation;

namespace Qkd.CodeDesign;

/// <summary>Designs and checks the base matrices of reconciliation. docs/code-design.md is its manual.</summary>
internal static class Program
{
    public static int Main(string[] arguments) => Run(arguments, Console.Out, Console.Error);

    public static int Run(string[] arguments, TextWriter output, TextWriter errors)
    {
        var root = new RootCommand("Designs and checks the base matrices of reconciliation") { Check(output), Design(output) };
        try
        {
            return root.Parse(arguments).Invoke(new() { Output = output, Error = errors, EnableDefaultExceptionHandler = false });
        }
        catch (Exception error) when (error is InputException or IOException or UnauthorizedAccessException)
        {
            errors.WriteLine($"error: {error.Message}");
            return 1;
        }
    }

    private static Command Check(TextWriter output)
    {
        var file = new Argument<string>("matrix") { Description = "A file named plain-ROWS.txt, soft-ROWS.txt or quick-ROWS.txt" };
        var rows = new Argument<int[]>("rows") { Description = "Numbers of extension rows [default: the fewest and all]" };
        var command = new Command("check", "Compute the efficiencies that a matrix reaches on endless frames") { file, rows };
        command.SetAction(given =>
        {
            BaseMatrix matrix = MatrixFile.Named(given.GetRequiredValue(file)).Read();
            int[] counts = given.GetValue(rows) is [_, ..] some ? some : [matrix.LeastRows, matrix.ListedRows.Length];
            Array.ForEach(counts, count => Require("rows", count, matrix.LeastRows, FrameCode.MaxExtensionRows));
            output.WriteLine(MatrixCheck.Heading);
            Array.ForEach(counts, count => output.WriteLine(MatrixCheck.Of(matrix, count)));
        });
        return command;
    }

    private static Command Design(TextWriter output)
    {
        var file = new Argument<string>("matrix") { Description = "The file to write: plain-ROWS.txt, soft-ROWS.txt or quick-ROWS.txt" };
        var from = new Option<string>("--from") { Description = "The matrix that gives the core and the first guess", Required = true };
        var direct = new Option<int?>("--direct") { Description = "Direct rows among the first [default: the first guess's share]" };
        var last = new Option<int?>("--to") { Description = "Extension rows to list [default: the fewest]" };
        Option<double> effort = Number("--effort", "Scales the changes that are tried", 1);
        Option<double> iterations = Number("--iterations", "The decoding time to design for", 100);
        Option<double> heat = Number("--heat", "How readily the first rows change for the worse; less only polishes them", 1);
        var seed = new Option<int>("--seed") { Description = "Chooses the changes", DefaultValueFactory = _ => 1 };
        var command = new Command("design", "Make a matrix by simulated annealing") { file, from, direct, last, effort, iterations, heat, seed };
        command.SetAction(given =>
        {
            var target = MatrixFile.Named(given.GetRequiredValue(file));
            BaseMatrix start = MatrixFile.Named(given.GetRequiredValue(from)).Read();
            int? directRows = given.GetValue(direct) is int count ? Require(direct.Name, count, 1, target.LeastRows - 1) : null;
            int listed = Require(last.Name, given.GetValue(last) ?? target.LeastRows, target.LeastRows, FrameCode.MaxExtensionRows);
            double temperature = Require(heat.Name, given.GetValue(heat), 0, 100);
            var draft = new Draft(start, target.Family);
            var designer = new Designer(draft, given.GetValue(seed), Require(effort.Name, given.GetValue(effort), 0, 1000),
                Require(iterations.Name, given.GetValue(iterations), 20, 1000), output);

            // Opened first, so that a wrong path costs no search; emptied last, since it may be the first guess.
            File.AppendAllText(target.Path, "");
            designer.Resize(start.LeastRows, target.LeastRows, directRows);
            designer.AnnealFirstRows(temperature);
            designer.Extend(listed);
            designer.AnnealRescue(Math.Min(listed, target.LeastRows * 7 / 6));
            File.WriteAllText(target.Path, draft.ToString());
        });
        return command;
    }

    private static Option<double> Number(string name, string help, double usual) =>
        new(name) { Description = help, DefaultValueFactory = _ => usual };

    private static T Require<T>(string name, T value, T least, T most) where T : System.Numerics.INumber<T> =>
        value >= least && value <= most ? value : throw new InputException($"{name} {value} must lie between {least} and {most}");
}
