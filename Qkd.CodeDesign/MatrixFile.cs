using Qkd.Stages.Reconciliation;
using Qkd.Stages.Reconciliation.Gpu;

namespace Qkd.CodeDesign;

/// <summary>A matrix on disk. Its name gives its family and the fewest rows that it serves.</summary>
internal sealed record MatrixFile(string Path, MatrixFamily Family, int LeastRows)
{
    public static MatrixFile Named(string path) =>
        System.IO.Path.GetFileNameWithoutExtension(path).Split('-') is [var family and ("plain" or "soft" or "quick"), var number]
        && int.TryParse(number, out int rows) && rows is > BaseMatrix.FreeColumns + 1 and <= FrameCode.MaxExtensionRows
            ? new MatrixFile(path, Enum.Parse<MatrixFamily>(family, ignoreCase: true), rows)
            : throw new InputException($"{path}: name a matrix plain-ROWS.txt, soft-ROWS.txt or quick-ROWS.txt, with 34 to {FrameCode.MaxExtensionRows} rows");

    public BaseMatrix Read()
    {
        string text = File.ReadAllText(Path);
        try
        {
            var matrix = new BaseMatrix(text, LeastRows);
            return FindFault(matrix) is { } fault ? throw new InvalidDataException(fault) : matrix;
        }
        catch (Exception error) when (error is InvalidDataException or FormatException or OverflowException or KeyNotFoundException
            or ArgumentException or IndexOutOfRangeException)
        {
            throw new InputException($"{Path} is not a matrix of at least {LeastRows} rows: {error.Message}", error);
        }
    }

    private string? FindFault(BaseMatrix matrix)
    {
        static bool Sound(int[] row) => row.Length <= GpuKernel.MaxDegree && row.Distinct().Count() == row.Length
            && row.All(column => column is >= 0 and < BaseMatrix.Columns);

        int[][] exact = [.. matrix.Core, .. matrix.Rescue];
        return (matrix.Core.Length, matrix.Rescue.Length) != (BaseMatrix.CoreRows, BaseMatrix.RescueRows)
                ? $"it needs {BaseMatrix.CoreRows} core rows and {BaseMatrix.RescueRows} rescue rows"
            : exact.Any(row => row.Length < 2) ? "a core or rescue row has only one column"
            : !exact.Concat(matrix.ListedRows).All(Sound) ? $"a row must list at most {GpuKernel.MaxDegree} different columns that exist"
            : matrix.IsSoft == (Family == MatrixFamily.Plain) ? "soft and quick matrices, and no others, have direct shares"
            : null;
    }
}
