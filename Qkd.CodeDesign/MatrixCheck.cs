using Qkd.Stages.Reconciliation;

namespace Qkd.CodeDesign;

/// <summary>What density evolution says of a finished matrix at one number of rows.</summary>
/// <param name="Threshold">The highest efficiency that decodes at all, taken as in 2,000 iterations.</param>
/// <param name="In200">The highest that decodes in 200 iterations.</param>
/// <param name="Risk">Of light words, as <see cref="LightWords.Risk"/> gives it.</param>
internal sealed record MatrixCheck(int Rows, double Threshold, double In200, double In100, double In50, double EdgesPerBit, double Risk)
{
    public const string Heading = " rows   rate  threshold  in 200  in 100   in 50  edges a bit  light words";

    public static MatrixCheck Of(BaseMatrix matrix, int rows)
    {
        var draft = new Draft(matrix, matrix.IsSoft ? MatrixFamily.Soft : MatrixFamily.Plain);
        draft.Extension.AddRange(Enumerable.Range(0, rows).Skip(draft.Extension.Count).Select(matrix.Extension));
        var trial = new Trial(draft, rows, directShare: matrix.IsSoft ? matrix.DirectShare(rows) : null);
        double[] reached = Array.ConvertAll([50.0, 100, 200, 2000], trial.Threshold);
        double risk = new LightWords(matrix.Core).Risk(draft.First(rows), trial.Channels);
        return new MatrixCheck(rows, reached[3], reached[2], reached[1], reached[0], draft.Edges(rows) / rows, risk);
    }

    public override string ToString() => $"{Rows,5} {(double)BaseMatrix.FreeColumns / Rows,6:F4} {Threshold,10:F4} "
        + $"{In200,7:F4} {In100,7:F4} {In50,7:F4} {EdgesPerBit,12:F2} {Risk,12:0.0e0}";
}
