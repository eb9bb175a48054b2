using System.Buffers;
using System.Text.RegularExpressions;

namespace Qkd.Drivers.Recordings.Text;

/// <summary>Rewrites numbers as other languages print them into 1e-3 and 1+2j, which hold no separator.</summary>
internal static partial class Notations
{
    private const string Unsigned = @"(?>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?|[nN]a[nN]|[iI]nf)", Signed = $"[-+]?{Unsigned}";
    private const string EitherMark = "[-+]?(?>[0-9]+([.,][0-9]+)?([eE][-+]?[0-9]+)?)";

    private static readonly SearchValues<char> Plain = SearchValues.Create("0123456789+-.,eE");

    public static string Rewrite(string line)
    {
        if (PlainPair(line.AsSpan().Trim(' ')) is { } alone)
        {
            return alone;
        }

        line = Exponent().Replace(line, "e");
        line = Truth().Replace(line, word => word.Length == 4 ? "1" : "0");
        line = Pair().Replace(line, pair => Complex(pair.Groups["re"].ValueSpan, pair.Groups["im"].ValueSpan).Replace(',', '.'));
        return Sum().Replace(line, "${re}${sign}${im}j");
    }

    /// <summary>The same for one cell, quickly where it is a plain number or Octave's pair. A line may be a list in brackets.</summary>
    public static ReadOnlySpan<char> OfCell(ReadOnlySpan<char> cell) => !cell.ContainsAnyExcept(Plain) ? cell
        : PlainPair(cell) ?? Rewrite((cell is ['[', .. var first] ? first : cell is [.. var last, ']'] ? last : cell).ToString());

    // The commonest case, at a fraction of the expressions' cost.
    private static string? PlainPair(ReadOnlySpan<char> text) =>
        text is ['(', .. var pair, ')'] && !pair.ContainsAnyExcept(Plain) && pair.Count(',') == 1 && pair.IndexOf(',') is > 0 and int comma
            ? Complex(pair[..comma], pair[(comma + 1)..])
            : null;

    private static string Complex(ReadOnlySpan<char> re, ReadOnlySpan<char> im) => string.Concat(re, im is ['-' or '+', ..] ? "" : "+", im, "j");

    [GeneratedRegex(@"\b(True|TRUE|true|False|FALSE|false)\b")]
    private static partial Regex Truth();

    // Fortran's 1.0D-3, Julia's 1.0f-3 and Mathematica's 1.*^-3.
    [GeneratedRegex(@"([dDf]|\*\^)(?<=\.[0-9]*(.|\*\^))(?=[-+]?[0-9])")]
    private static partial Regex Exponent();

    // (1,2) in C++, Fortran and Octave, <1; 2> in .NET, and lists such as [1, 2] and {1, 2}.
    [GeneratedRegex($@"([cC]omplex\w{{0,3}})?[(\[{{<] *((?<re>{Signed}) *, *(?<im>{Signed})|(?<re>{EitherMark}) *; *(?<im>{EitherMark})) *[)\]}}>]")]
    private static partial Regex Pair();

    // 1 + 2i in MATLAB, 1 +2 i in LabVIEW, 1 + 2im in Julia, 1 + 2*I in Mathematica, and an engineer's 1 + j2.
    [GeneratedRegex($@"(?<![\w.])(?<re>{Unsigned}) *(?<sign>[-+]) *((?<im>{Unsigned}) *\*? *(im|[ijI])(?!\w)|[ijI] *\*? *(?<im>{Unsigned})(?![\w.]))")]
    private static partial Regex Sum();
}

/// <summary>A text with each of its lines rewritten.</summary>
internal sealed class RewritingReader(TextReader text) : TextReader
{
    private string line = "";
    private int at;

    public override int Peek()
    {
        if (at == line.Length)
        {
            (line, at) = (text.ReadLine() is { } next ? $"{Notations.Rewrite(next)}\n" : "", 0);
        }

        return at < line.Length ? line[at] : -1;
    }

    public override int Read() => Peek() < 0 ? -1 : line[at++];

    public override int Read(char[] buffer, int index, int count) => Read(buffer.AsSpan(index, count));

    public override int Read(Span<char> buffer)
    {
        int done = 0;
        while (done < buffer.Length && Peek() >= 0)
        {
            int count = Math.Min(buffer.Length - done, line.Length - at);
            line.AsSpan(at, count).CopyTo(buffer[done..]);
            (at, done) = (at + count, done + count);
        }

        return done;
    }

    protected override void Dispose(bool disposing)
    {
        text.Dispose();
        base.Dispose(disposing);
    }
}
