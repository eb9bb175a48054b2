using Qkd.CodeDesign;
using Qkd.Stages.Reconciliation;

namespace Qkd.Tests.Stages.Reconciliation;

public class CodeDesignSpecs
{
    [Theory]
    [InlineData("Plain", 0.94)]
    [InlineData("Soft", 0.94)]
    [InlineData("Quick", 0.92)]
    public void Density_evolution_foretells_the_decoders_iterations(string name, double efficiency)
    {
        MatrixFamily family = Enum.Parse<MatrixFamily>(name);
        const int Rows = 150, Lifting = 4000;
        var code = new FrameCode(Rows * Lifting, Lifting, 0.3, 0.001) { Family = family };
        var trial = new Trial(new Draft(code.Matrix, family), Rows, directShare: code.Matrix.IsSoft ? code.Matrix.DirectShare(Rows) : null)
        {
            Efficiency = efficiency,
        };
        var key = RawKeyChannel.Expected(trial.Channel.Classes, code.KeyBits);
        code = ClassPlan.Place(code, Array.ConvertAll(key.ClassBits, bits => (int)bits), key.Classes);
        using IDecoderDevice device = DecoderDevices.Open(DecoderChoice.Cpu, Assert.Fail);

        FrameOutcome outcome = SimulatedFrame.Decode(device, [new(code, seed: 1)], cancellation: TestContext.Current.CancellationToken)[0];

        Assert.True(outcome.Correct);
        Assert.InRange(outcome.Iterations / trial.Iterations(200), 0.75, 1.25);
        trial.Efficiency = 1;
        Assert.Equal(double.PositiveInfinity, trial.Iterations(2000));
    }

    [Fact]
    [Trait("Category", "Slow")]
    public void Every_shipped_matrix_comes_near_capacity_over_its_range()
    {
        foreach (IReadOnlyList<BaseMatrix> family in new[] { BaseMatrix.Of(MatrixFamily.Plain), BaseMatrix.Of(MatrixFamily.Soft) })
        {
            foreach ((int index, BaseMatrix matrix) in family.Index())
            {
                int most = index + 1 < family.Count ? family[index + 1].LeastRows - 1 : 1200;

                // docs/code-design.md says why the soft matrices of the highest rates are held to less.
                (double threshold, double risk) = matrix is { IsSoft: true, LeastRows: < 72 } ? (0.98, 2e-6) : (0.985, 1e-7);
                Assert.All([MatrixCheck.Of(matrix, matrix.LeastRows), MatrixCheck.Of(matrix, most)], check =>
                {
                    Assert.InRange(check.Threshold, threshold, 1);
                    Assert.InRange(check.Risk, 0, risk);
                });
            }
        }
    }

    [Fact]
    [Trait("Category", "Slow")]
    public void Every_quick_matrix_clears_its_highest_aim_with_fewer_edges_than_a_soft_one()
    {
        IReadOnlyList<BaseMatrix> family = BaseMatrix.Of(MatrixFamily.Quick);
        foreach ((int index, BaseMatrix matrix) in family.Index())
        {
            Assert.All([matrix.LeastRows, index + 1 < family.Count ? family[index + 1].LeastRows - 1 : 1200], rows =>
            {
                MatrixCheck check = MatrixCheck.Of(matrix, rows);
                Assert.InRange(check.In100, DecodingEffort.QuickEfficiency, 1);
                Assert.InRange(check.Risk, 0, 1e-7);
                Assert.InRange(check.EdgesPerBit / MatrixCheck.Of(BaseMatrix.For(rows, MatrixFamily.Soft), rows).EdgesPerBit, 0, 0.85);
            });
        }
    }

    [Fact]
    public void A_designed_matrix_is_better_than_its_first_guess_and_the_decoder_can_read_it()
    {
        using var folder = new TempFolder();
        File.WriteAllText(folder["plain-76.txt"], new Draft(BaseMatrix.For(76, MatrixFamily.Plain), MatrixFamily.Plain).ToString());
        double Design(string effort)
        {
            string[] design = ["design", folder["soft-60.txt"], "--from", folder["plain-76.txt"], "--to", "62", "--iterations", "25"];
            Assert.Equal(0, CodeDesign.Program.Run([.. design, "--effort", effort], TextWriter.Null, TextWriter.Null));
            return MatrixCheck.Of(MatrixFile.Named(folder["soft-60.txt"]).Read(), 62).In50;
        }

        Assert.InRange(Design("0.01"), Design("0") + 0.01, 1);
    }

    [Theory]
    [InlineData("matrix.txt", "", "name a matrix plain-ROWS.txt")]
    [InlineData("plain-56.txt", "core\n1 x\n", "is not a matrix")]
    [InlineData("plain-56.txt", "", "is not a matrix")]
    public void A_file_that_is_no_matrix_is_refused(string name, string text, string cause)
    {
        using var folder = new TempFolder();
        using var errors = new StringWriter();
        File.WriteAllText(folder[name], text);

        Assert.Equal(1, CodeDesign.Program.Run(["check", folder[name]], TextWriter.Null, errors));
        Assert.Contains(cause, errors.ToString());
    }
}
