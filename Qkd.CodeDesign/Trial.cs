using Qkd.Stages.Reconciliation;

namespace Qkd.CodeDesign;

/// <summary>One use of a matrix by which it is judged: so many rows, so much rescue, and an efficiency that it can just reach.</summary>
/// <param name="revealed">The share of the rescue checks that the decoder has.</param>
/// <param name="directShare">Of the capacity; null for that of the usual tilt.</param>
internal sealed class Trial(Draft matrix, int rows, double revealed = 0, double? directShare = null)
{
    private readonly DensityEvolution evolution = new();
    private DesignChannel? channel;

    public int Rows => rows;

    /// <summary>The rate, less the rescue checks, over the capacity.</summary>
    public double Efficiency
    {
        get;
        set => (field, channel) = (value, null);
    } = 0.97;

    public DesignChannel Channel =>
        channel ??= new DesignChannel(matrix.Soft, (BaseMatrix.FreeColumns - revealed * BaseMatrix.RescueRows) / rows / Efficiency);

    public RowChannels Channels => Channel.Split(matrix.DirectFraction(rows), directShare);

    public double Iterations(double limit) => evolution.Iterations(matrix, rows, Channels, revealed, limit);

    /// <summary>The highest efficiency that decodes within so many iterations, to 1e-4.</summary>
    public double Threshold(double iterations)
    {
        // No channel has a capacity of 1 or more.
        double low = Math.Max(0.5, BaseMatrix.FreeColumns / (0.98 * rows)), high = 1.01;
        while (high - low > 1e-4)
        {
            Efficiency = (low + high) / 2;
            (low, high) = Iterations(iterations) <= iterations ? (Efficiency, high) : (low, Efficiency);
        }

        return Efficiency = low;
    }

    /// <summary>Moves the efficiency to where decoding takes about so many iterations, and returns how many it takes.</summary>
    public double Aim(double iterations)
    {
        double taken = Iterations(2 * iterations);
        for (int step = 0; step < 4 && Math.Abs(taken / iterations - 1) > 0.1; step++)
        {
            // Near the threshold, one over the iterations is about the distance from it.
            Efficiency += 0.7 * (1 / taken - 1 / iterations);
            taken = Iterations(2 * iterations);
        }

        if (double.IsInfinity(taken))
        {
            Threshold(iterations);
            taken = Iterations(2 * iterations);
        }

        return double.IsFinite(taken) ? taken : throw new InputException($"the matrix does not decode with {rows} rows at any efficiency");
    }
}
