using Qkd.Solver.Model;
using Qkd.Stages.Reconciliation;

namespace Qkd.Tests.Stages.Reconciliation;

/// <summary>The soft profile with the paper's detector.</summary>
internal static class SoftLink
{
    public static readonly ProtocolSettings Settings = SimulatedSession.Fine with { DiscardRadius = 0.3, Cells = new KeyCells([0.8, 1.3, 3.4]) };

    public static RawKeyChannel Key(double distanceKm, long bits)
    {
        ProtocolSettings settings = Settings with { Gamma = Math.Max(0.68, 1.05 - 0.016 * distanceKm) };
        return RawKeyChannel.Expected(HonestStatistics.BitClasses(settings, Detector.Paper, Channel.AtDistance(distanceKm)), bits);
    }
}
