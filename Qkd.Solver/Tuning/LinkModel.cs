using Qkd.Solver.Model;
using Qkd.Solver.Tradeoff;

namespace Qkd.Solver.Tuning;

/// <summary>What the expected key depends on, apart from the settings.</summary>
/// <param name="Efficiency">The overall efficiency of reconciliation.</param>
internal sealed record LinkModel(Channel Channel, Detector Detector, long Rounds, double Efficiency = 0.97, double EpsilonPa = 9e-11)
{
    public TradeoffProblem ProblemAt(OperatingPoint point) => new(point.Settings, Detector, Channel, point.Alpha);
}
