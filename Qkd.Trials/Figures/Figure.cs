namespace Qkd.Trials.Figures;

/// <summary>A plot with the numbers behind it.</summary>
internal sealed record Figure(string Name, ScottPlot.Plot Plot, IEnumerable<string> CsvLines);
