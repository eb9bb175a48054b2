using Qkd.Drivers.Recordings.Formats;

namespace Qkd.Drivers.Recordings.Choice;

internal enum Look
{
    /// <summary>The first rounds do not tell.</summary>
    Unknown,
    Constant,
    Counter,
    FewValues,
    ManyValues,
}

/// <summary>What the first values of a column say about it.</summary>
internal sealed class Sample
{
    private const int Rounds = 1024, FewestRounds = 16;

    private readonly float[] values;

    private Sample(float[] values)
    {
        this.values = values;
        if (values.Length < FewestRounds || !values.All(float.IsFinite))
        {
            return;
        }

        (Min, Max) = (values.Min(), values.Max());
        double mean = values.Average(value => (double)value);
        Spread = Math.Sqrt(values.Average(value => (value - mean) * (value - mean)));

        int rises = values.Zip(values.Skip(1)).Count(pair => pair.First < pair.Second);
        int falls = values.Zip(values.Skip(1)).Count(pair => pair.First > pair.Second);

        // Time starts again in each segment. A quadrature on the axes is zero but for rounding, so levels are told apart on its own scale.
        Look = Min == Max ? Look.Constant
            : rises >= 8 * (falls + 1) ? Look.Counter
            : values.Select(value => (int)MathF.Round(100 * (value - Min) / (Max - Min))).Distinct().Count() <= 4 ? Look.FewValues
            : Look.ManyValues;
    }

    public Look Look { get; }

    public float Min { get; }

    public float Max { get; }

    public double Spread { get; }

    public bool IsSymbols => values.Any(value => value > 1) && values.All(value => value is 0 or 1 or 2 or 3);

    public bool IsBits => Look == Look.FewValues && Min == 0 && Max == 1 && values.All(float.IsInteger);

    /// <summary>A fault in the first rounds is reported later, if the column is chosen.</summary>
    public static Sample Of(Column column)
    {
        var values = new float[Rounds];
        try
        {
            return new Sample(values[..column.Read(0, values)]);
        }
        catch (InvalidDataException)
        {
            return new Sample([]);
        }
        finally
        {
            column.Dispose();
        }
    }

    /// <summary>Whether both could be stretches of one signal.</summary>
    public bool IsLike(Sample other) => Look is Look.FewValues or Look.ManyValues && Look == other.Look
        && Math.Max(Spread, other.Spread) <= 1.5 * Math.Min(Spread, other.Spread);

    /// <summary>Whether this looks like an angle, in radians or degrees, and the other like its magnitude.</summary>
    public bool IsAngleOf(Sample other) => Look == Look.ManyValues && other.Look == Look.ManyValues && new[] { MathF.PI, 180 }.Any(half =>
    {
        float low = Min < 0 ? -half : 0, high = low + 2 * half, gap = Math.Max(Min - low, high - Max);
        bool within = Min >= low - 0.002 * half && Max <= high + 0.002 * half;

        // Noise has tails, while an angle fills its range to both ends. Decibels may be negative.
        bool filled = gap < 0.03 * half && Spread > 0.5 * half && Math.Abs(other.Min - Min) + Math.Abs(other.Max - Max) > 0.2 * half;
        return within && (filled || (gap < 0.3 * half && other.Min >= 0 && (Min < 0 || !IsLike(other))));
    });
}
