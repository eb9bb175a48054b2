using Qkd.Solver.Model;

namespace Qkd.Solver.Tradeoff;

/// <summary>How the solver leaves room for states brighter than those that it works with (docs/solver.md).</summary>
/// <param name="Size">The working size Nc.</param>
/// <param name="Loose">Ends with a heavier barrier. That costs 4e-6 bits a round, and keeps f further from the faint modes' limits.</param>
/// <param name="ReserveBits">What Eve is granted for each round in the highest level, so that f charges for more than it sees.</param>
internal sealed record Attempt(int Size, bool Loose = false, double ReserveBits = 0)
{
    /// <summary>A higher floor suits bright states, but must stay well below the barrier, which is the room that faint modes have.</summary>
    private const double QuadrantFloor = 0.1, HeavyQuadrantFloor = 0.3, SectorFloor = 0.015;

    private const double TightBarrier = 3e-9, LooseBarriers = 7e-7, HeavyBarriers = 1.5e-5;
    private const int ReserveLevels = 4, LeastSizeForReserve = 14;
    private const double FirstReserveBits = 3, ReserveGrowth = 1.4, MostReserveBits = 30;

    /// <summary>The last weight of the barrier, times K.</summary>
    public double Barrier => Loose ? (Heavy ? HeavyBarriers : LooseBarriers) / (Size + 1) : TightBarrier;

    /// <summary>What the attempt gives up on purpose beyond the tolerance, in bits a round.</summary>
    public double AllowedBits => Heavy ? ReducedModel.Blocks * HeavyBarriers / Math.Log(2) : 0;

    /// <summary>A large reserve costs more than a much heavier barrier, whose higher floor lets a smaller reserve do.</summary>
    private bool Heavy => ReserveBits > FirstReserveBits;

    /// <summary>An entry with the same settings shows how much room this problem will need.</summary>
    public static Attempt First(ProtocolSettings settings, TradeoffEntry? neighbour)
    {
        var tight = new Attempt(settings.Cutoff);
        return neighbour?.Settings == settings && neighbour.Certificate.Tail?.Floor > tight.Floor(settings)
            ? new Attempt(Math.Max(settings.Cutoff, neighbour.Certificate.WorkingSize()), Loose: true)
            : tight;
    }

    public double Floor(ProtocolSettings settings) => Barrier * (settings.Cells is not null ? SectorFloor : Heavy ? HeavyQuadrantFloor : QuadrantFloor);

    /// <summary>The worst state for the problem's honest frequencies. Null if the method does not converge.</summary>
    public Minimum? Minimise(TradeoffProblem problem, Certificate? neighbour, CancellationToken cancellation)
    {
        ReducedModel model = Model(problem);
        double[] q = model.Orbits.Sum(HonestStatistics.Frequencies(problem.Settings, problem.Detector, problem.Design));
        var method = new BarrierMethod(new Divergence(q), problem.Alpha, Barrier, cancellation);

        // A step without key cells takes a tenth of the time, and the worst state is much the same.
        State? WithoutCells() => problem.Settings.Cells is null ? null
            : Minimise(problem with { Settings = problem.Settings with { Cells = null, DiscardRadius = 0 } }, null, cancellation)
                ?.Round.State.In(model);
        return method.From(State.Near(model, neighbour)) ?? method.From(WithoutCells()) ?? method.Afresh(model);
    }

    public ReducedModel Model(TradeoffProblem problem)
    {
        var model = new ReducedModel(problem.Settings with { Cutoff = Size }, problem.Detector);
        double reserve = ReserveBits * Math.Log(2) * (problem.Alpha - 1) / problem.Alpha;
        for (int below = 0; below < ReserveLevels; below++)
        {
            // Any orbit whose weight is near 1 can carry it.
            model.Operators[0][Size - below, Size - below] += reserve * (ReserveLevels - below) / ReserveLevels;
        }

        return model;
    }

    /// <summary>What to try after this attempt has lost too much, or null.</summary>
    /// <param name="brightLightPays">Whether f hardly charges for the brightest light, which no working size mends.</param>
    public Attempt? Next(double lostBits, bool brightLightPays)
    {
        bool far = lostBits > 0.05;
        if (!Loose && !far)
        {
            return this with { Loose = true };
        }

        if (far && (ReserveBits > 0 || (brightLightPays && Size >= LeastSizeForReserve)))
        {
            return ReserveBits < MostReserveBits ? new Attempt(Size, true, Math.Max(FirstReserveBits, ReserveGrowth * ReserveBits)) : null;
        }

        int larger = Math.Min(Size + (far ? 4 : 2), Certificate.MaxWorkingSize);
        return larger > Size ? this with { Size = larger, Loose = true } : null;
    }
}
