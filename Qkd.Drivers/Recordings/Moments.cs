namespace Qkd.Drivers.Recordings;

/// <summary>The running mean and variance of one quadrature.</summary>
internal sealed class Moments
{
    // Sums are taken about the first value, so that a digitiser's large offset costs no accuracy.
    private double origin, sum, squares;

    public long Count { get; private set; }

    public double Mean => origin + sum / Count;

    public double Variance => Count < 2 ? 0 : (squares - sum * sum / Count) / (Count - 1);

    public static (Moments Re, Moments Im) Of(Recording recording)
    {
        Moments re = new(), im = new();
        foreach (long _ in recording.Blocks())
        {
            re.Append(recording.Re);
            im.Append(recording.Im);
        }

        return (re, im);
    }

    public void Append(ReadOnlySpan<float> values)
    {
        origin = Count == 0 && !values.IsEmpty ? values[0] : origin;
        double blockSum = 0, blockSquares = 0;
        foreach (float value in values)
        {
            blockSum += value - origin;
            blockSquares += (value - origin) * (value - origin);
        }

        (sum, squares, Count) = (sum + blockSum, squares + blockSquares, Count + values.Length);
    }
}
