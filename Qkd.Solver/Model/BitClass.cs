namespace Qkd.Solver.Model;

/// <summary>Raw key bits that both parties know to be equally reliable.</summary>
/// <param name="Share">Of all raw key bits.</param>
/// <param name="ErrorRate">The share of them in which Alice and Bob differ.</param>
internal readonly record struct BitClass(double Share, double ErrorRate)
{
    /// <summary>The mean of 1 − h2(e): what one raw bit carries, in bits.</summary>
    public static double Capacity(IEnumerable<BitClass> classes) => classes.Sum(bits => bits.Share * Shannon.Capacity(bits.ErrorRate));
}
