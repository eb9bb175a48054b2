namespace Qkd.Trials.Figures;

internal sealed record LinkPoint(double DistanceKm, long Rounds, int Sessions);

/// <summary>What is run for the figures. The first point gives the histogram.</summary>
/// <param name="MismatchSteps">Intervals of each mismatch curve.</param>
internal sealed record FigurePlan(LinkPoint[] Points, int MismatchSteps)
{
    private const long Small = 1_000_000, Medium = 10_000_000, Large = 100_000_000;

    private static readonly FigurePlan Quick = new([new(5, Small, 10), new(0, Small, 2), new(10, Small, 2), new(10, Medium, 1)], 4);

    private static readonly FigurePlan Full = new(
    [
        new(5, Small, 100), new(0, Small, 15), new(10, Small, 20),
        new(5, Medium, 3), new(10, Medium, 3), new(15, Medium, 3), new(20, Medium, 3), new(25, Medium, 3),
        new(5, Large, 1), new(10, Large, 1), new(20, Large, 1), new(30, Large, 1), new(40, Large, 1),
    ], 20);

    public static FigurePlan For(bool quick, int repeats)
    {
        FigurePlan plan = quick ? Quick : Full;
        return plan with { Points = Array.ConvertAll(plan.Points, point => point with { Sessions = repeats * point.Sessions }) };
    }
}
