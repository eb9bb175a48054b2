using Qkd.Solver.Model;

namespace Qkd.Stages.Reconciliation;

/// <summary>
/// Divides classes of bits between the direct and the coupled rows. At tilt 0 both get the same mixture,
/// and at tilt 1 the direct rows get only the weakest bits.
/// </summary>
internal sealed class ClassSplit
{
    private readonly BitClass[] classes;
    private readonly double directFraction;
    private readonly double[] weakest;

    /// <param name="directFraction">The share of all bits that lie in direct rows.</param>
    public ClassSplit(BitClass[] classes, double directFraction)
    {
        (this.classes, this.directFraction, weakest) = (classes, directFraction, new double[classes.Length]);
        double left = directFraction;
        foreach (int index in Enumerable.Range(0, classes.Length).OrderByDescending(index => classes[index].ErrorRate))
        {
            weakest[index] = Math.Min(left, classes[index].Share);
            left -= weakest[index];
        }
    }

    /// <summary>For each class, the share of all bits that are in it and in a direct row.</summary>
    public double[] Direct(double tilt) =>
        [.. classes.Select((bits, index) => (1 - tilt) * directFraction * bits.Share + tilt * weakest[index])];

    /// <summary>The share of the capacity that the direct rows hold.</summary>
    public double DirectShare(double tilt) =>
        BitClass.Capacity(classes.Zip(Direct(tilt), (bits, direct) => bits with { Share = direct })) / BitClass.Capacity(classes);

    /// <summary>The tilt that comes nearest to this <see cref="DirectShare"/>.</summary>
    public double TiltFor(double directShare)
    {
        double even = DirectShare(0), range = even - DirectShare(1);
        return range > 0 ? Math.Clamp((even - directShare) / range, 0, 1) : 0;
    }
}
