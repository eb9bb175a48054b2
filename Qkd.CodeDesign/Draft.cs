using System.Runtime.InteropServices;
using Qkd.Stages.Reconciliation;

namespace Qkd.CodeDesign;

/// <summary>A base matrix that can be changed, and written as the decoder reads it.</summary>
internal sealed class Draft(BaseMatrix start, MatrixFamily family)
{
    public bool Soft => family != MatrixFamily.Plain;

    public bool Quick => family == MatrixFamily.Quick;

    public int[][] Core => start.Core;

    public List<int[]> Rescue { get; } = [.. start.Rescue];

    public List<int[]> Extension { get; } = [.. start.ListedRows];

    /// <summary>The share of the capacity in the direct rows, at some numbers of rows.</summary>
    public List<(int Rows, double Share)> DirectShares { get; } = [];

    public ReadOnlySpan<int[]> First(int rows) => CollectionsMarshal.AsSpan(Extension)[..rows];

    public double DirectFraction(int rows) => (double)Extension.Take(rows).Count(row => row.Length == 1) / rows;

    /// <summary>The messages that an iteration computes. The decoder visits a core row about every other time.</summary>
    /// <param name="coreCost">Of a core message, in extension messages.</param>
    public double Edges(int rows, double coreCost = 1) =>
        Extension.Take(rows).Sum(row => row.Length > 1 ? row.Length : 0) + coreCost * Core.Sum(row => row.Length) / 2;

    public bool CanEncode(int rows) => BaseMatrix.Peel([.. Core, .. First(rows)]) is not null;

    public override string ToString()
    {
        static string Section(string title, IEnumerable<IEnumerable<int>> lines) =>
            title + "\n" + string.Concat(lines.Select(line => string.Join(' ', line) + "\n"));

        List<string> sections = [Section("core", Core), Section("rescue", Rescue), Section("extension", Extension)];
        if (Soft)
        {
            sections.Add(Section("direct shares",
                DirectShares.Select(point => new[] { point.Rows, (int)Math.Round(point.Share / BaseMatrix.ShareUnit) })));
        }

        return string.Join('\n', sections);
    }
}
