namespace Qkd.Drivers.Recordings.Inspection;

/// <summary>Finds clipping: samples piled up on a quadrature's highest or lowest value.</summary>
internal sealed class Extremes
{
    private readonly End top = new(), bottom = new();

    /// <summary>The samples on a limit. A quadrature that never changes has no range to clip.</summary>
    public long Clipped => IsConstant ? 0 : top.Piled + bottom.Piled;

    public bool IsConstant => top.Value == -bottom.Value;

    public void Append(ReadOnlySpan<float> values)
    {
        foreach (float value in values)
        {
            top.Add(value);
            bottom.Add(-value);
        }
    }

    private sealed class End
    {
        private (float Value, long Count) last = (float.NegativeInfinity, 0), nextToLast = (float.NegativeInfinity, 0);

        public float Value => last.Value;

        // A coarse digitiser repeats its extreme value too, but less often than the one next to it.
        public long Piled => last.Count > nextToLast.Count + 4 * Math.Sqrt(nextToLast.Count) + 4 ? last.Count : 0;

        public void Add(float value)
        {
            if (value < nextToLast.Value)
            {
                return;
            }

            (last, nextToLast) = value > last.Value ? ((value, 1), last)
                : value == last.Value ? ((value, last.Count + 1), nextToLast)
                : (last, (value, value == nextToLast.Value ? nextToLast.Count + 1 : 1));
        }
    }
}
