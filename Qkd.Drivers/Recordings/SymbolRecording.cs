using System.Numerics;
using System.Runtime.CompilerServices;

namespace Qkd.Drivers.Recordings;

/// <summary>Alice's recording as symbols 0 to 3, whether it holds those, their two bits or her states' amplitudes.</summary>
internal sealed class SymbolRecording : IDisposable
{
    /// <summary>How far an amplitude may lie from its ideal point, relative to the radius. It allows for rounding only.</summary>
    private const float Tolerance = 0.02f;

    private readonly bool onAxes, amplitudes, writtenInBinary;
    private readonly float radius;

    /// <param name="stated">Null takes amplitudes as they lie, and symbols as on the diagonals.</param>
    public SymbolRecording(Recording source, Constellation? stated)
    {
        Source = source;
        Constellation found = stated ?? Constellation.Diagonals;
        amplitudes = source.IsComplex && !HoldsBits(source);
        writtenInBinary = !source.IsComplex && source.Read(0) > 0 && !source.Re.ContainsAnyExcept([0, 1, 10, 11]) && source.Re.ContainsAny(10, 11);
        if (amplitudes && source.Read(0, 1) == 1)
        {
            var first = new Complex(source.Re[0], source.Im[0]);
            radius = (float)first.Magnitude;
            found = Math.Cos(4 * first.Phase) > 0 ? Constellation.Axes : Constellation.Diagonals;
        }

        Constellation = found;
        onAxes = found == Constellation.Axes;
    }

    /// <summary>The protocol's symbols, counter-clockwise from the first quadrant.</summary>
    public static ReadOnlySpan<byte> ByQuadrant => [0b11, 0b01, 0b00, 0b10];

    public Recording Source { get; }

    public Constellation Constellation { get; }

    /// <summary>Whether two columns are the high and the low bit. No four points of one radius have only 0 and 1 as coordinates.</summary>
    public static bool HoldsBits(Recording source) =>
        source.IsComplex && source.Read(0) > 0 && !source.Re.ContainsAnyExcept(0, 1) && !source.Im.ContainsAnyExcept(0, 1);

    /// <summary>Returns the rounds read: fewer than asked for only at the end.</summary>
    public int Read(long firstRound, Span<byte> symbols)
    {
        int done = 0;
        while (done < symbols.Length && Source.Read(firstRound + done, symbols.Length - done) is > 0 and int count)
        {
            int bad = amplitudes ? FromAmplitudes(symbols.Slice(done, count)) : FromLabels(symbols.Slice(done, count));
            if (bad >= 0)
            {
                throw Source.Refusal(firstRound + done + bad, Complaint(Source.Re[bad], Source.Im[bad]));
            }

            done += count;
        }

        return done;
    }

    /// <summary>Checks every round, and fingerprints whether each symbol repeats the one before, which no relabelling changes.</summary>
    public Anchors Scan()
    {
        var anchors = new Anchors(windowRounds: 512);
        var block = new byte[Recording.BlockRounds];
        byte previous = 0;
        while (Read(anchors.Rounds, block) is > 0 and int count)
        {
            foreach (ref byte symbol in block.AsSpan(0, count))
            {
                (symbol, previous) = (symbol == previous ? (byte)1 : (byte)0, symbol);
            }

            anchors.Append(block.AsSpan(0, count));
        }

        return anchors;
    }

    public void Dispose() => Source.Dispose();

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private int FromLabels(Span<byte> symbols)
    {
        ReadOnlySpan<float> labels = Source.Re, lowBits = Source.Im;
        bool twoColumns = Source.IsComplex;
        for (int i = 0; i < symbols.Length; i++)
        {
            int whole = (int)labels[i];
            int label = twoColumns ? (whole & 1) << 1 | (int)lowBits[i] & 1 : writtenInBinary ? (whole >= 10 ? 2 : 0) | whole & 1 : whole & 3;
            bool fits = twoColumns ? labels[i] == label >> 1 && lowBits[i] == (label & 1)
                : labels[i] == (writtenInBinary ? 10 * (label >> 1) + (label & 1) : label);
            if (!fits)
            {
                return i;
            }

            symbols[i] = onAxes ? ByQuadrant[label] : (byte)label;
        }

        return -1;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private int FromAmplitudes(Span<byte> symbols)
    {
        ReadOnlySpan<float> re = Source.Re, im = Source.Im;

        // Times 1 + i, states on the axes come to lie on the diagonals, √2 times as far out.
        float turn = onAxes ? 1 : 0, side = onAxes ? radius : radius / MathF.Sqrt(2), allowed = Tolerance * side * MathF.Sqrt(2);
        for (int i = 0; i < symbols.Length; i++)
        {
            float x = re[i] - turn * im[i], y = im[i] + turn * re[i];
            if (!(Math.Abs(Math.Abs(x) - side) < allowed && Math.Abs(Math.Abs(y) - side) < allowed))
            {
                return i;
            }

            symbols[i] = (byte)((x > 0 ? 1 : 0) << 1 | (y > 0 ? 1 : 0));
        }

        return -1;
    }

    private string Complaint(float re, float im) => amplitudes
        ? $"has the amplitude ({re}, {im}), but Alice's amplitudes must be four points of one radius, on the axes or on the diagonals"
            + (re is 0 or 1 or 2 or 3 && im is 0 or 1 or 2 or 3 ? ". If these are two frames of symbols, state --frames" : "")
        : Source.IsComplex ? $"has the bits ({re}, {im}), but each must be 0 or 1"
        : writtenInBinary ? $"is {re}, but the symbols before it are 00, 01, 10 and 11"
        : $"is {re}, but Alice's symbols must be 0, 1, 2 or 3"
            + (re == 4 ? ": if they count from 1, subtract 1" : Source.File.RawType is null ? "" : ": for raw amplitudes state a complex --alice-type");
}
