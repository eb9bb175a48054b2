using System.Text;
using Qkd.Drivers.Recordings;
using static Qkd.Tests.Drivers.Recordings.SampleFiles;

namespace Qkd.Tests.Drivers.Recordings;

public sealed class TextFormatSpecs : IDisposable
{
    private static readonly (float Re, float Im)[] Expected = [.. Outcomes.Select(y => (y.Re / 8, y.Im / 8))];

    private readonly TempFolder folder = new();

    public void Dispose() => folder.Dispose();

    // In a row's format, 0 is the symbol, 1 and 2 are the quadratures, 3 counts the rounds, and 4 and 5 are Alice's amplitude.
    [Theory]
    [InlineData("symbol,re,im\n", "{0},{1},{2}\n")]
    [InlineData("", "{0},{1},{2}\r")]
    [InlineData("", "{3}\t{0}\t{1:E5}\t{2:E5}\r\n")]
    [InlineData("", "  {4,8:F3} {5,8:F3}\t {1,8}  {2,8}\n")]
    [InlineData("Run 7, 5\" spool\nExported,2024-01-05\n\n\"Bob Q\",\"Bob I\",\"Alice\"\n", "\"{2}\",\"{1}\",\"{0:F1}\"\n")]
    [InlineData("sep=;\nTime;Symbol;In-phase;Quadrature;\ns;;V;V;\n", "12:00:{3:00};{0};{1};{2};\n;;;;\n")]
    [InlineData(",alice,bob\n", "{3},({4}{5:+0.0;-0.0}j),({1}{2:+0.000;-0.000}j)\n")]
    [InlineData(",0,1,2\n", "{3},{0},{1},{2}\n")]
    [InlineData("% from MATLAB\n", "{0}, {1} {2:+ 0.000;- 0.000}i\n\n")]
    [InlineData("# im,re,symbol\n", "{2} | {1} | {0}\n# checked\n   \n")]
    [InlineData("tx_i,tx_q,rx_i,rx_q,note\n", "{4},{5},{1},{2},\"fine, so far\"\n")]
    public void An_ordinary_table_gives_the_same_rounds_as_a_clean_one(string head, string row) => AssertReadsWell(head + Rows(row));

    [Theory]
    [InlineData("{0};{1};{2}\n")]
    [InlineData("{0}\t{1}\t{2}\n")]
    [InlineData("{0} {1} {2}\n")]
    [InlineData("{0},\"{1}\",\"{2}\"\n")]
    public void Decimal_commas_and_typographic_minus_signs_are_understood(string row)
    {
        AssertReadsWell(Rows(row).Replace('.', ','));
        AssertReadsWell(Rows(row).Replace('-', '\u2212'));
    }

    [Theory]
    [InlineData("utf-8", true)]
    [InlineData("utf-16", true)]
    [InlineData("utf-16", false)]
    [InlineData("utf-16BE", true)]
    [InlineData("utf-32", true)]
    [InlineData("latin1", false)]
    public void Any_usual_encoding_is_read(string name, bool marked)
    {
        var encoding = Encoding.GetEncoding(name);
        File.WriteAllBytes(folder["x.csv"], [.. marked ? encoding.GetPreamble() : [], .. encoding.GetBytes("Messung über 5 km\n" + Rows("{0},{1},{2}\n"))]);

        Assert.Equal(Expected, ReadOutcomes(new(folder["x.csv"], RecordingRole.Bob)));
    }

    [Fact]
    public void A_table_far_longer_than_its_sample_is_read_to_the_end()
    {
        File.WriteAllText(folder["x.csv"], "re,im\n" + string.Concat(Enumerable.Repeat(Rows("{1},{2}\n"), 1000)));

        Assert.Equal(Enumerable.Repeat(Expected, 1000).SelectMany(rounds => rounds), ReadOutcomes(new(folder["x.csv"], RecordingRole.Bob)));
    }

    [Theory]
    [InlineData("nan,1", "column 1 is NaN")]
    [InlineData("1,", "column 2 is empty")]
    [InlineData("n/a,1", "column 1 holds 'n/a', which is not a number")]
    [InlineData("#DIV/0!,1", "column 1 holds '#DIV/0!'")]
    [InlineData("(1.5),1", "column 1 holds '(1.5)'")]
    [InlineData("1 2,1", "column 1 holds '1 2'")]
    [InlineData("\"1,5\",1", "--decimal")]
    [InlineData("1,2,3", "has 3 cells")]
    public void A_bad_row_is_never_skipped_wherever_it_stands(string bad, string cause)
    {
        string good = Rows("{1},{2}\n");
        foreach ((string text, int line) in new[] { ($"{bad}\n{good}", 1), ($"re,im\n{bad}\n{good}", 2), ($"{good}\n{bad}", 42) })
        {
            string message = Refusal(text);
            Assert.Matches($@"line {line}\b", message);
            Assert.Contains(cause, message);
        }
    }

    [Theory]
    [InlineData("a,b,c\n", "{1},{2},{1}\n", "--bob-columns")]
    [InlineData("magnitude,phase\n", "{1},{2}\n", "--bob-columns")]
    [InlineData("", "{1}\n", "one real column")]
    [InlineData("re,im\n", "-0,5,1,25\n", "semicolons")]
    [InlineData("re,im\n", "{1:0.0;(0.0)},{2}\n", "line 2, column 1 holds '(6.")]
    [InlineData("re,im\n", "", "no row of numbers")]
    [InlineData("1,2\n1,\"2\n", "{1},{2}\n", "line 2")]
    public void An_ambiguous_table_is_refused_with_what_settles_it(string head, string row, string cause) => Assert.Contains(cause, Refusal(head + Rows(row)));

    [Fact]
    public void Marks_that_may_group_thousands_must_be_stated()
    {
        Assert.Contains("--decimal", Refusal("1,234;987\n-65;-2,500\n"));
        Assert.Equal([(1234, 987), (-65, -2500)], ReadOutcomes(new(folder["x.csv"], RecordingRole.Bob, Decimal: DecimalMark.Point)));
        Assert.Equal([(1.234f, 987), (-65, -2.5f)], ReadOutcomes(new(folder["x.csv"], RecordingRole.Bob, Decimal: DecimalMark.Comma)));
    }

    [Theory]
    [InlineData("symbol\n1\n\n4\n", "line 4, column 1 is 4, but Alice's symbols must be 0, 1, 2 or 3")]
    [InlineData("1\n2.5\n", "line 2, column 1 is 2.5")]
    [InlineData("1+1j\n1-1j\n1.2+1j\n", "line 3, column 1 has the amplitude (1.2, 1)")]
    [InlineData("0,0\n2,2\n", "four points of one radius")]
    public void Alice_sends_only_her_four_states(string text, string cause)
    {
        File.WriteAllText(folder["x.csv"], text);

        Assert.Contains(cause, Assert.Throws<InputException>(() => ReadSymbols(new(folder["x.csv"], RecordingRole.Alice))).Message);
    }

    private static string Rows(string format) => string.Concat(Enumerable.Range(0, Symbols.Length).Select(k =>
        string.Format(null, format, Symbols[k], Expected[k].Re, Expected[k].Im, k, (Symbols[k] >> 1) - 0.5, (Symbols[k] & 1) - 0.5)));

    private void AssertReadsWell(string text)
    {
        File.WriteAllText(folder["x.csv"], text);

        Assert.Equal(Expected, ReadOutcomes(new(folder["x.csv"], RecordingRole.Bob)));
        Assert.Equal(Symbols, ReadSymbols(new(folder["x.csv"], RecordingRole.Alice)));
    }

    private string Refusal(string text)
    {
        File.WriteAllText(folder["x.csv"], text);
        return Assert.Throws<InputException>(() => ReadOutcomes(new(folder["x.csv"], RecordingRole.Bob))).Message;
    }
}
