using System.Text;
using Qkd.Drivers.Recordings;
using Qkd.Drivers.Recordings.Formats;
using static Qkd.Tests.Drivers.Recordings.SampleFiles;

namespace Qkd.Tests.Drivers.Recordings;

/// <summary>The files of make-lab-samples.py.</summary>
public sealed class LabFileSpecs : IDisposable
{
    private readonly TempFolder folder = new();

    public static TheoryData<string> WithBothParties =>
    [
        "settings.npz", "bits.npz", "frames.npz", "records-nested.npy", "records-of-frames.npy", "rows.csv", "packed.csv.gz",
        "pandas-transposed.csv", "pandas.csv.zip", "pandas.csv.bz2", "pandas.csv.xz", "pandas-fixed.h5", "pandas-table.h5", "workbook.xlsx",
        "version4.mat", "cell.mat", "version73-cells.mat", "struct-array.mat",
        "octave-complex.txt", "octave.h5", "octave-version4.mat", "octave-struct.txt.gz", "octave-struct-array.txt",
        "spare-columns.h5", "growing-rows.h5", "table.h5", "virtual.h5", "snappy.parquet", "zstd.parquet",
    ];

    public static TheoryData<string> WithOutcomesOnly =>
        ["pandas-numbered.csv", "octave-two-matrices.txt", "macos.sigmf.gz", "macos.sigmf.xz", "run.sigmf.zip", "gnu.tar.gz"];

    public void Dispose() => folder.Dispose();

    [Theory]
    [MemberData(nameof(WithBothParties))]
    [MemberData(nameof(WithOutcomesOnly))]
    public void Bobs_outcomes_are_found_and_read_from_any_round(string name) => AssertOutcomes(new(PathOf(name), RecordingRole.Bob));

    [Theory]
    [MemberData(nameof(WithBothParties))]
    public void Alices_symbols_are_found_beside_them(string name) => Assert.Equal(Symbols, ReadSymbols(new(PathOf(name), RecordingRole.Alice)));

    [Theory]
    [InlineData("frames.npz", 4)]
    [InlineData("struct-array.mat", 4)]
    [InlineData("octave-struct-array.txt", 4)]
    [InlineData("version73-cells.mat", 2)]
    [InlineData("records-of-frames.npy", 2)]
    public void Numbered_arrays_cells_and_records_are_frames(string name, int frames)
    {
        using var recording = new Recording(new(PathOf(name), RecordingRole.Bob));

        Assert.Equal(Enumerable.Repeat(40L / frames, frames), recording.Frames.Select(frame => frame.Rounds));
        Assert.StartsWith($"{frames} frames, ", recording.Description);
    }

    [Fact]
    public void Octaves_second_variable_is_one_of_its_own() =>
        Assert.Equal(Outcomes.Select(y => (y.Im / 2, y.Re / 2)), ReadOutcomes(new(PathOf("octave-two-matrices.txt"), RecordingRole.ShotNoise)));

    [Theory]
    [InlineData("packed.csv.gz")]
    [InlineData("savetxt-header.txt")]
    [InlineData("version4.mat")]
    public void A_raw_type_does_not_make_another_format_binary(string name) =>
        Assert.Equal(Outcomes, ReadOutcomes(new(PathOf(name), RecordingRole.ShotNoise, RawType: RawType.Find("int16"))));

    [Theory]
    [InlineData("taps.npz", null, "'data/re', 'data/im', 'rx_taps/re', 'rx_taps/im': name a complex column")]
    [InlineData("stand-in.npz", null, "'bob' has shape (3, 3, 3)")]
    [InlineData("polar.npz", null, "look like magnitude and angle")]
    [InlineData("polar.npz", "amplitude,phase", "look like magnitude and angle")]
    [InlineData("errors.xlsx", null, "line 22, column 1")]
    [InlineData("missing.parquet", null, "index 30 of 'Q' is NaN")]
    [InlineData("octave-binary.mat", null, "save -v7")]
    [InlineData("faults.h5", null, "'bob' cannot be read: it leads to absent.h5, which is missing")]
    [InlineData("faults.h5", "circle", "its links lead in a circle")]
    [InlineData("faults.h5", "unwritten", "at index 30: it was declared but never written")]
    [InlineData("faults.h5", "gap", "at index 30: it was declared but never written")]
    [InlineData("faults.h5", "huge", "its chunks have 1024 MiB, but at most 256 MiB")]
    [InlineData("faults.h5", "blosc", "packed with Blosc")]
    public void What_would_be_a_guess_is_refused(string name, string? columns, string cause) =>
        Assert.Contains(cause, Refusal(new(PathOf(name), RecordingRole.Bob, columns)));

    [Fact]
    public void A_link_does_not_lead_out_of_the_files_folder()
    {
        Directory.CreateDirectory(folder["run"]);
        File.Copy(PathOf("faults.h5"), folder["run/faults.h5"]);
        File.Copy(PathOf("table.h5"), folder["table.h5"]);

        Assert.Contains("outside the file's folder", Refusal(new(folder["run/faults.h5"], RecordingRole.Bob, "outside")));
    }

    [Theory]
    [InlineData("TDSm\u000e\0\0\0", "nptdms.TdmsFile.read(")]
    [InlineData("ARROW1\0\0", "read_feather(")]
    [InlineData("#9000000350WAVEDESC\0", "LeCroy's")]
    [InlineData("\u0080\u0004\0qosst_core.data\0", "--exclude")]
    public void Another_known_format_is_named_with_the_way_to_convert_it(string start, string advice)
    {
        File.WriteAllBytes(folder["x.dat"], Encoding.Latin1.GetBytes(start.PadRight(64, '\0')));

        Assert.Contains(advice, Refusal(new(folder["x.dat"], RecordingRole.Bob, RawType: start[0] > 127 ? null : RawType.Find("int16"))));
    }

    [Theory]
    [InlineData("packed.csv.gz")]
    [InlineData("pandas.csv.bz2")]
    [InlineData("pandas.csv.xz")]
    [InlineData("macos.sigmf.gz")]
    [InlineData("version4.mat")]
    [InlineData("octave-two-matrices.txt")]
    [InlineData("snappy.parquet")]
    [InlineData("workbook.xlsx")]
    public void A_truncated_file_is_called_truncated(string name)
    {
        File.WriteAllBytes(folder[name], File.ReadAllBytes(PathOf(name))[..^40]);

        Assert.Contains("truncated", Refusal(new(folder[name], RecordingRole.Bob)));
    }

    [Fact]
    public void A_chunk_that_does_not_have_its_checksum_is_refused()
    {
        byte[] bytes = File.ReadAllBytes(PathOf("spare-columns.h5"));
        bytes[bytes.AsSpan().IndexOf([.. BitConverter.GetBytes(Outcomes[9].Re), .. BitConverter.GetBytes(Outcomes[9].Im)]) + 2] ^= 8;
        File.WriteAllBytes(folder["x.h5"], bytes);

        Assert.Contains("at index 7: a chunk does not have its checksum", Refusal(new(folder["x.h5"], RecordingRole.Bob)));
    }
}
