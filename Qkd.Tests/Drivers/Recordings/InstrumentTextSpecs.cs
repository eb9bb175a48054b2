using Qkd.Drivers.Recordings;
using static Qkd.Tests.Drivers.Recordings.SampleFiles;

namespace Qkd.Tests.Drivers.Recordings;

/// <summary>Text as instruments and other languages write it. The headers imitate theirs.</summary>
public sealed class InstrumentTextSpecs : IDisposable
{
    private const string LabViewSegment = "Channels\t3\t\t\nSamples\t20\t20\t20\nDate\t2024/01/05\t2024/01/05\nDelta_X\t1\t1\t1\n***End_of_Header***\t\t\n";

    private static readonly (float Re, float Im)[] Expected = [.. Outcomes.Select(y => (y.Re / 8, y.Im / 8))];

    private readonly TempFolder folder = new();

    public void Dispose() => folder.Dispose();

    // In a row's format, 0 and 1 are the quadratures, 2 is the time, and 3 is a monitor's reading.
    [Theory]
    [InlineData("LabVIEW Measurement\t\n***End_of_Header***\t\t\nX_Value\tI\tQ\tMonitor\tComment\n", "\t{0}\t{1}\t{3}\n")]
    [InlineData("X_Value\tUntitled\tX_Value\tUntitled 1\tComment\n", "{2}\t{0}\t{2}\t{1}\n")]
    [InlineData("x-axis,1,2\nsecond,Volt,Volt\n", "{2},{0},{1}\n")]
    [InlineData("Time,1,2\n", "{2},{0},{1}\n")]
    [InlineData("1,2\n", "{0:F3},{1:F3}\n")]
    [InlineData("Model,MSO64\nSample Interval,1e-9,1e-9\n", "{2},{0},{1}\n")]
    [InlineData("Record Length,40\nGain,2\n", "{0},{1}\n")]
    [InlineData("X,CH1,CH2,Start,Increment,\nSequence,Volt,Volt,-6e-3,1e-9\n", "{2},{0},{1},\n")]
    [InlineData("Time (s) Monitor (V) Q (V) I (V)\n", "{2} {3} {1} {0}\n")]
    [InlineData("  Bob Q   Bob I   Laser monitor\n", "{1} {0} {3}\n")]
    [InlineData("\"Q\" \"I\" \"monitor\"\n", "\"{2}\" {1} {0} {3}\n")]
    [InlineData("\"TraceName\",\"CH1\",\"CH2\"\n\"HOffset\",0,0\n", ",{0},{1}\n")]
    [InlineData("Monitor\tnote\tI\tQ\n", "{3}\t\t{0}\t{1}\n")]
    [InlineData("X,Y,R,Theta\n", "{0},{1},{3},{3}\n")]
    [InlineData("", "({0},{1})\n")]
    [InlineData("", " {2}  (  {0:0.000D+00} ,  {1:0.000D+00} )\n")]
    [InlineData("", "{2}\t<{0}; {1}>\n")]
    [InlineData("", "{{{0}, {1}}},\n")]
    [InlineData("", "{2} {0:F3}f0 {1:+ 0.000;- 0.000}f0im\n")]
    [InlineData("", "{0} {1:+ 0.000;- 0.000}*I\n")]
    [InlineData("", "{2} {0} {1:+0.000;-0.000} i\n")]
    [InlineData("", "{0}{1:+j0.000;-j0.000}\n")]
    public void The_quadratures_are_found_whatever_stands_around_them(string head, string row) =>
        Assert.Equal(Expected, ReadOutcomes(Write(head + Rows(row))));

    [Theory]
    [InlineData("LabVIEW Measurement\t\n\n", LabViewSegment + "X_Value\tI\tQ\tMonitor\tComment\n", "\t{0}\t{1}\t{3}\n")]
    [InlineData("", "Segment {0}\nTime,I,Q\n", "{2},{0},{1}\n")]
    [InlineData("", "0,1\n", "{0:F3},{1:F3}\n")]
    public void A_header_that_comes_again_begins_a_frame(string title, string head, string row)
    {
        string[] halves = [.. Rows(row).Split('\n').SkipLast(1).Chunk(20).Select((rows, k) => string.Format(null, head, k) + string.Join('\n', rows))];
        using var recording = new Recording(Write(title + string.Join("\n\n", halves)));

        Assert.Equal(Expected, ReadOutcomes(recording.File));
        Assert.Equal([20, 20], recording.Frames.Select(frame => frame.Rounds));
    }

    [Fact]
    public void A_header_may_be_longer_than_the_rows_that_are_sampled() =>
        Assert.Equal(Expected, ReadOutcomes(Write(string.Concat(Enumerable.Repeat("Trigger level:,0.5\n", 700)) + "I,Q\n" + Rows("{0},{1}\n"))));

    [Fact]
    public void Symbols_may_be_a_printed_list_or_truth_values() => Assert.All(
        [$"[{string.Join(", ", Symbols)}]", string.Concat(Symbols.Select(symbol => $"{symbol > 1},{symbol % 2 == 1}\n"))],
        text => Assert.Equal(Symbols, ReadSymbols(Write(text) with { Role = RecordingRole.Alice })));

    [Fact]
    public void Settings_beside_the_first_rounds_take_none_away()
    {
        string[] labels = ["Record Length,40", "Sample Interval,1e-9", "Source,CH1", .. Enumerable.Repeat(",", 37)];

        Assert.Equal(Expected, ReadOutcomes(Write(string.Join('\n', labels.Zip(Rows(",,{2},{0},{1},\n").Split('\n'), string.Concat)))));
    }

    [Theory]
    [InlineData("x-axis,1,2", "2,3")]
    [InlineData("x-axis,1,2", "1,2")]
    [InlineData("t,7,5", "7,5")]
    [InlineData("0,1,2", "name:1,name:2")]
    [InlineData("t,3,2", "column:2,column:3")]
    public void Columns_whose_names_are_numbers_can_be_chosen(string header, string columns) =>
        Assert.Equal(Expected, ReadOutcomes(Write($"{header}\n" + Rows("{2},{0:F3},{1:F3}\n")) with { Columns = columns }));

    [Theory]
    [InlineData("0,1,2\n", "{3},{0:F3},{1:F3}\n", "1,2", "write name:1,name:2 or column:1,column:2")]
    [InlineData("I,Q\n", "{0},{1}\n", "I,1", "names one column twice")]
    [InlineData("0,1\n", "{0:0},{1:0}\n", null, "may be a round or a header")]
    [InlineData("x,y\n", "{2},{0}\n", null, "name a complex column")]
    [InlineData("R,Theta\n", "{3},{0}\n", null, "magnitude and angle")]
    [InlineData("", "{0},{3}\n", null, "too unlike")]
    [InlineData("# iq\n", "{0},{1}\n# shot noise\n", null, "line 3 seems to begin another recording")]
    public void A_doubtful_table_is_refused_with_the_choices(string head, string row, string? columns, string cause) =>
        Assert.Contains(cause, Refusal(Write(head + Rows(row)) with { Columns = columns }));

    [Theory]
    [InlineData(1, 0, false)]
    [InlineData(180 / Math.PI, 0, false)]
    [InlineData(1, Math.PI, false)]
    [InlineData(1, 0, true)]
    public void Magnitude_and_angle_without_names_are_known_by_their_values(double unit, double shift, bool decibels)
    {
        var random = new Random(1);
        double Radius() => Math.Sqrt(-2 * Math.Log(random.NextDouble()));
        RecordingFile file = Write(string.Concat(Enumerable.Range(0, 2000).Select(_ =>
            $"{(decibels ? 20 * Math.Log10(Radius()) : Radius())},{unit * (shift + Math.PI * (2 * random.NextDouble() - 1))}\n")));

        Assert.Contains("magnitude and angle", Refusal(file));
        Assert.Equal(2000, ReadOutcomes(file with { Columns = "1,2" }).Count);
    }

    [Theory]
    [InlineData("", "{0:F6}\n")]
    [InlineData("Ampl\n", "{0}\n")]
    [InlineData("", "{0:E4}\n")]
    public void One_column_with_decimal_commas_is_one_channel(string head, string row)
    {
        RecordingFile file = Write(head + Rows(row).Replace('.', ','));

        Assert.Contains("one real column", Refusal(file));
        Assert.Equal(Expected.Select(y => y.Re), ReadOutcomes(file with { OneChannel = true }).Select(y => y.Re));
    }

    [Fact]
    public void Whole_numbers_that_may_be_decimals_are_read_as_stated()
    {
        RecordingFile file = Write(string.Concat(Outcomes.Select(y => $"{(y.Re < 0 ? y.Re : y.Re + 1)},{y.Im + 150}\n")));

        Assert.Contains("--decimal point", Refusal(file));
        Assert.Equal(Outcomes.Select(y => y.Im + 150), ReadOutcomes(file with { Decimal = DecimalMark.Point }).Select(y => y.Im));
    }

    [Theory]
    [InlineData("", "", ",", "")]
    [InlineData("# I, then Q\n", "", " ", " ")]
    [InlineData("Run 7\n", "I\t", "\t", "\t\r")]
    public void A_quadrature_may_fill_a_line_of_any_length(string title, string label, string separator, string end)
    {
        (float Re, float Im)[] many = [.. Enumerable.Repeat(Expected, 1000).SelectMany(rounds => rounds)];
        string text = $"{title}{label}{string.Join(separator, many.Select(y => y.Re))}{end}\n"
            + $"{label.Replace('I', 'Q')}{string.Join(separator, many.Select(y => y.Im))}{end}\n";

        Assert.Equal(many, ReadOutcomes(Write(text)));
        Assert.Contains("values, but line", Refusal(Write(text[..^1000])));
    }

    [Theory]
    [InlineData("{0},{1}\n")]
    [InlineData("{0}{1}\n")]
    public void Alices_bits_may_stand_apart_or_together(string row)
    {
        string text = string.Concat(Symbols.Select(symbol => string.Format(null, row, symbol >> 1, symbol & 1)));

        Assert.Equal(Symbols, ReadSymbols(Write(text) with { Role = RecordingRole.Alice }));
        Assert.Contains("line 20001", Assert.Throws<InputException>(() =>
            ReadSymbols(Write(string.Concat(Enumerable.Repeat(text, 500)) + string.Format(null, row, 0, 2)) with { Role = RecordingRole.Alice })).Message);
    }

    [Fact]
    public void Whether_Alices_first_0_is_a_header_shows_only_beside_Bobs_rounds()
    {
        File.WriteAllLines(folder["alice.csv"], ["0", .. Symbols.Select(symbol => $"{symbol}")]);
        RecordingFile alice = new(folder["alice.csv"], RecordingRole.Alice), fromPandas = new(PathOf("pandas-numbered.csv"), RecordingRole.Bob);

        Assert.Equal(Symbols, ReadSymbols(FramePairing.Paired(alice, fromPandas, offsetStated: false)));
        Assert.Equal(Symbols, ReadSymbols(alice with { Columns = "0" }));
        Assert.Contains("--alice-columns 0", Assert.Throws<InputException>(() =>
            FramePairing.Paired(alice, fromPandas.At(PathOf("complex128.npy")), offsetStated: false)).Message);

        File.WriteAllLines(folder["alice.csv"], Symbols.Select(symbol => $"{symbol}"));
        Assert.Equal(Symbols, ReadSymbols(FramePairing.Paired(alice, fromPandas, offsetStated: false)));
    }

    private static string Rows(string format) => string.Concat(Expected.Select((y, k) =>
        string.Format(null, format.Replace("D+00", "E+00"), y.Re, y.Im, $"{k + 1}e-9", 100 + k * 29 % 89 * 1.5)
            .Replace("E", format.Contains("D+00") ? "D" : "E")));

    private RecordingFile Write(string text)
    {
        File.WriteAllText(folder["x.csv"], text);
        return new RecordingFile(folder["x.csv"], RecordingRole.Bob);
    }
}
