using System.Runtime.InteropServices;
using System.Text;
using Qkd.Drivers.Recordings;
using Qkd.Drivers.Recordings.Formats;
using static Qkd.Tests.Drivers.Recordings.SampleFiles;

namespace Qkd.Tests.Drivers.Recordings;

public sealed class FrameSpecs : IDisposable
{
    private readonly TempFolder folder = new();

    public void Dispose() => folder.Dispose();

    [Theory]
    [InlineData("bob")]
    [InlineData("bob/frame*.csv")]
    [InlineData("b?b/frame[0-9]*")]
    public void A_folder_or_a_pattern_gives_its_files_in_natural_order(string path)
    {
        WriteFrames("bob/frame{0}.csv", 20, Outcome);
        Array.ForEach(["README.txt", "settings.json", ".DS_Store", "._frame1.csv", "shot_noise.csv"], name => Write($"bob/{name}", ["9,9"]));

        using var recording = new Recording(new(folder[path], RecordingRole.Bob));

        AssertOutcomes(recording.File);
        Assert.Equal(Enumerable.Range(0, 20).Select(k => new RecordingFrame(folder[$"bob/frame{k}.csv"], 2 * k, 2)), recording.Frames);
        using Recording other = recording.Reopen();
        Assert.Equal((5, 3), (other.Read(31, 5), recording.Read(0, 3)));
        Assert.Equal(Outcomes[31..36], other.Re.ToArray().Zip(other.Im.ToArray()));
    }

    [Fact]
    public void Files_that_a_shell_listed_by_the_alphabet_are_put_in_order()
    {
        string[] paths = [.. WriteFrames("{0}/alice.csv", 20, k => $"{Symbols[k]}.0").Order(StringComparer.Ordinal)];

        Assert.Equal(Symbols, ReadSymbols(new(paths[0], RecordingRole.Alice) { MorePaths = paths[1..] }));
    }

    [Theory]
    [InlineData("C1.csv", "C2.csv", 1)]
    [InlineData("z_I.csv", "a_Q.csv", 1)]
    [InlineData("C1Trace{0:00000}.csv", "C2Trace{0:00000}.csv", 2)]
    [InlineData("tek{0}_re.csv", "tek{0}_im.csv", 2)]
    public void One_file_a_channel_gives_the_two_quadratures(string real, string imaginary, int frames)
    {
        string[] paths =
        [
            .. WriteFrames(real, frames, k => $"{k}e-9,{Outcomes[k].Re}"), .. WriteFrames(imaginary, frames, k => $"{k}e-9,{Outcomes[k].Im}"),
        ];

        Assert.Equal(Outcomes, ReadOutcomes(new(paths[0], RecordingRole.Bob) { MorePaths = paths[1..] }));
        Assert.Equal(Outcomes, ReadOutcomes(new(folder["*.csv"], RecordingRole.Bob)));
    }

    [Fact]
    public void Raw_files_whose_names_mark_channels_are_not_interleaved()
    {
        File.WriteAllBytes(folder["q.bin"], [.. Outcomes.Select(y => (byte)(sbyte)y.Im)]);
        File.WriteAllBytes(folder["i.bin"], [.. Outcomes.Select(y => (byte)(sbyte)y.Re)]);

        AssertOutcomes(new(folder["q.bin"], RecordingRole.Bob, RawType: RawType.Find("int8")) { MorePaths = [folder["i.bin"]] });
    }

    [Fact]
    public void Two_receivers_are_no_frames_and_magnitude_and_angle_no_channels()
    {
        WriteFrames("bob/ch1_{0}.csv", 2, Outcome);
        WriteFrames("bob/ch2_{0}.csv", 2, Outcome);
        string[] polar = [.. WriteFrames("a.csv", 1, k => $"{Math.Abs(Outcomes[k].Re / 20)}"), .. WriteFrames("b.csv", 1, k => $"{Outcomes[k].Im / 16}")];

        Assert.Contains("mark the channels ch1, ch2", Refusal(new(folder["bob"], RecordingRole.Bob)));
        Assert.Contains("magnitude and angle", Refusal(new(polar[0], RecordingRole.Bob) { MorePaths = [polar[1]] }));
    }

    [Fact]
    public void Two_frames_of_one_quadrature_are_no_channels()
    {
        string[] paths = WriteFrames("trace{0}.csv", 2, k => $"{Outcomes[k].Re}");
        var file = new RecordingFile(paths[0], RecordingRole.Bob) { MorePaths = [paths[1]] };

        Assert.Contains("must tell two channels apart", Assert.Throws<InputException>(() => new Recording(file)).Message);
        Assert.Equal(Outcomes.Select(y => y.Re), ReadOutcomes(file with { OneChannel = true }).Select(y => y.Re));
    }

    [Theory]
    [InlineData("bob/old.csv", "1,2", "give the pattern of one")]
    [InlineData("bob/frame2.csv", "1,2\nnan,2", "frame2.csv: line 2, column 1 is NaN")]
    [InlineData("bob/frame2.csv", "1.5", "frame2.csv: it gives the columns 1, unlike")]
    public void A_stray_or_bad_file_is_named(string name, string text, string cause)
    {
        WriteFrames("bob/frame{0}.csv", 4, Outcome);
        Write(name, [text]);

        Assert.Contains(cause, Assert.Throws<InputException>(() => ReadOutcomes(new(folder["bob"], RecordingRole.Bob))).Message);
    }

    [Fact]
    public void A_frame_serves_once_and_not_as_noise_too()
    {
        string[] paths = WriteFrames("bob/frame{0}.csv", 4, Outcome);
        using Recording bob = new(new(folder["bob"], RecordingRole.Bob)), noise = new(new(paths[3], RecordingRole.ShotNoise));

        Assert.True(bob.IsSameAs(noise));
        Assert.Contains("named twice", Assert.Throws<InputException>(() => new Recording(bob.File with { MorePaths = [paths[1]] })).Message);
    }

    [Theory]
    [InlineData("0 1 2 3", "0 1 2 3", null)]
    [InlineData("0 1 2 3", "1 2 3 4", null)]
    [InlineData("120001 120005", "120005 120009", null)]
    [InlineData("1 2 3 4", "1 2 4", @"no partner for Alice's \S+a3.csv$")]
    [InlineData("1 2 4 5", "1 2 3 5", @"no partner for Alice's \S+a4.csv, Bob's \S+b3.csv$")]
    [InlineData("1 2", "7 8 9", @"Bob's \S+b9.csv is left without")]
    [InlineData("1 2 33", "1 2 33", @"Alice's \S+a33.csv holds 2 rounds, and Bob's \S+b33.csv 3")]
    public void Frames_that_do_not_pair_up_are_refused_by_name(string hers, string his, string? cause)
    {
        Array.ForEach(hers.Split(), number => Write($"a{number}.csv", ["1", "2"]));
        Array.ForEach(his.Split(), number => Write($"b{number}.csv", Enumerable.Range(0, number == "33" ? 3 : 2).Select(Outcome)));
        using Recording alice = new(new(folder["a*"], RecordingRole.Alice)), bob = new(new(folder["b*"], RecordingRole.Bob));

        Assert.Matches(cause ?? "^paired$", Record.Exception(() => FramePairing.Check(alice, bob))?.Message ?? "paired");
    }

    [Theory]
    [InlineData(50, 300, "<c8", "({0}, {1})", false, null)]
    [InlineData(50, 300, "<c8", "({1}, {0})", true, null)]
    [InlineData(200, 100, "<c8", "({0}, {1})", false, null)]
    [InlineData(200, 100, "<c8", "({1}, {0})", true, null)]
    [InlineData(200, 20, "<c8", "({0}, {1})", false, "Rows")]
    [InlineData(2, 300, "<c8", "({0}, {1})", false, "Rows")]
    [InlineData(5, 300, "<f4", "({0}, {1}, 2)", false, null)]
    [InlineData(5, 300, "<f4", "(2, {1}, {0})", true, null)]
    public void A_matrix_of_frames_is_read_frame_by_frame(int frames, int rounds, string type, string shape, bool fortran, string? stated)
    {
        var random = new Random(1);
        (float Re, float Im)[] outcomes = [.. Enumerable.Range(0, frames * rounds).Select(_ => (random.NextSingle(), random.NextSingle()))];
        string header = $"{{'descr': '{type}', 'fortran_order': {fortran}, 'shape': {string.Format(null, shape, frames, rounds)}}}";
        File.WriteAllBytes(folder["x.npy"],
            [0x93, .. "NUMPY"u8, 1, 0, (byte)header.Length, 0, .. Encoding.ASCII.GetBytes(header), .. MemoryMarshal.AsBytes(outcomes.AsSpan())]);

        using var recording = new Recording(new(folder["x.npy"], RecordingRole.Bob) { Frames = stated is null ? null : Enum.Parse<FrameLayout>(stated) });

        Assert.Equal(outcomes, ReadOutcomes(recording.File));
        Assert.Equal(Enumerable.Repeat((long)rounds, frames), recording.Frames.Select(frame => frame.Rounds));
    }

    private static string Outcome(int round) => $"{Outcomes[round].Re:F1},{Outcomes[round].Im:F1}";

    private string[] WriteFrames(string format, int frames, Func<int, string> row) =>
    [
        .. Enumerable.Range(0, Outcomes.Length).Chunk(Outcomes.Length / frames)
            .Select((rounds, frame) => Write(string.Format(null, format, frame), rounds.Select(row))),
    ];

    private string Write(string name, IEnumerable<string> rows)
    {
        Directory.CreateDirectory(Path.GetDirectoryName(folder[name])!);
        File.WriteAllLines(folder[name], rows);
        return folder[name];
    }
}
