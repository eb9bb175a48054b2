using Qkd.Drivers.Recordings;
using Qkd.Drivers.Recordings.Formats;
using static Qkd.Tests.Drivers.Recordings.SampleFiles;

namespace Qkd.Tests.Drivers.Recordings;

public sealed class BinaryFormatSpecs : IDisposable
{
    private readonly TempFolder folder = new();

    public static TheoryData<string> WithBothParties =>
    [
        "three-columns.npy", "records-version3.npy", "stored.npz", "compressed.npz", "plain.mat", "compressed-struct.mat",
        "version73.mat", "groups.h5", "chunked.h5", "savetxt-header.txt",
    ];

    public static TheoryData<string> WithOutcomesOnly =>
    [
        "complex128.npy", "complex64-big-endian.npy", "columns-int16.npy", "columns-fortran-big-endian.npy", "rows-float16.npy", "rows-fortran.npy",
        "pair.sigmf-meta", "pair.sigmf-data", "pair", "archive.sigmf", "savetxt-complex.txt",
    ];

    public void Dispose() => folder.Dispose();

    [Theory]
    [MemberData(nameof(WithBothParties))]
    [MemberData(nameof(WithOutcomesOnly))]
    public void Bobs_outcomes_are_the_same_in_every_format_and_from_any_round(string name) => AssertOutcomes(new(PathOf(name), RecordingRole.Bob));

    [Theory]
    [MemberData(nameof(WithBothParties))]
    public void Alices_symbols_are_found_beside_them(string name) => Assert.Equal(Symbols, ReadSymbols(new(PathOf(name), RecordingRole.Alice)));

    [Theory]
    [InlineData("float32")]
    [InlineData("complex64")]
    [InlineData("cf32_le")]
    public void Raw_numbers_are_read_as_their_stated_type(string type) =>
        Assert.Equal(Outcomes, ReadOutcomes(new(PathOf("float32.bin"), RecordingRole.Bob, RawType: RawType.Find(type))));

    [Fact]
    public void Many_numbers_at_once_are_converted_as_each_is_alone()
    {
        var random = new Random(1);
        for (int trial = 0; trial < 500; trial++)
        {
            if (NumberType.Find("iuf"[random.Next(3)], 1 << random.Next(3), random.Next(2) == 0) is not { } type)
            {
                continue;
            }

            int stride = type.Bytes * random.Next(1, 5);
            float[] together = new float[random.Next(1, 200)], alone = new float[together.Length];
            var bytes = new byte[(together.Length - 1) * stride + type.Bytes];
            random.NextBytes(bytes);

            type.Decode(bytes.ToArray(), stride, together);
            for (int i = 0; i < alone.Length; i++)
            {
                type.Decode(bytes.AsSpan(i * stride, type.Bytes), 0, alone.AsSpan(i, 1));
            }

            Assert.Equal(alone, together);
        }
    }

    [Fact]
    public void Raw_symbols_take_one_number_a_round()
    {
        File.WriteAllBytes(folder["alice.bin"], Symbols);

        Assert.Equal(Symbols, ReadSymbols(new(folder["alice.bin"], RecordingRole.Alice, RawType: RawType.Find("uint8"))));
    }

    [Fact]
    public void SigMF_channels_and_the_bytes_around_them_are_honoured()
    {
        File.WriteAllBytes(folder["capture.dat"], [9, 9, 9, .. Outcomes.SelectMany(y => new[] { (byte)(sbyte)y.Re, (byte)(sbyte)y.Im }), 9]);
        File.WriteAllText(folder["x.sigmf-meta"], """
            { "global": { "core:datatype": "ri8", "core:num_channels": 2, "core:dataset": "capture.dat", "core:trailing_bytes": 1 },
              "captures": [ { "core:header_bytes": 3 } ] }
            """);

        Assert.Equal(Outcomes, ReadOutcomes(new(folder["x.sigmf-meta"], RecordingRole.Bob)));
    }

    [Fact]
    public void A_file_can_say_that_it_is_simulated()
    {
        byte[] npy = File.ReadAllBytes(PathOf("complex128.npy"));
        "# simulated"u8.CopyTo(npy.AsSpan(Array.IndexOf(npy, (byte)'}') + 2));
        File.WriteAllBytes(folder["x.npy"], npy);
        File.WriteAllText(folder["x.csv"], "# Simulated on Monday\nre,im\n1,2\n");
        File.WriteAllText(folder["x.sigmf-meta"], """{ "global": { "core:datatype": "ci16_be", "qkd:simulated": true } }""");
        File.Copy(PathOf("pair.sigmf-data"), folder["x.sigmf-data"]);

        Assert.All(["x.npy", "x.csv", "x.sigmf-data"], name =>
        {
            using var recording = new Recording(new(folder[name], RecordingRole.Bob));
            Assert.True(recording.Simulated);
        });
    }

    [Theory]
    [InlineData("two-runs.npz", "monday")]
    [InlineData("groups.h5", "/bob/outcomes")]
    [InlineData("three-columns.npy", "2,3")]
    [InlineData("records-version3.npy", "i, q")]
    public void Columns_can_be_named(string name, string columns) => Assert.Equal(Outcomes, ReadOutcomes(new(PathOf(name), RecordingRole.Bob, columns)));

    [Theory]
    [InlineData("two-runs.npz", null, "'tuesday/im': name a complex column or two real ones with --bob-columns")]
    [InlineData("two-runs.npz", "friday", "--bob-columns names 'friday', but it holds 'monday/re'")]
    [InlineData("objects.npy", null, "allow_pickle=True)")]
    [InlineData("outcomes.pkl", null, "is a Python pickle")]
    [InlineData("float32.bin", null, "state --bob-type")]
    [InlineData("absent.npy", null, "no such file")]
    public void What_cannot_be_read_is_refused_with_the_remedy(string name, string? columns, string cause) =>
        Assert.Contains(cause, Assert.Throws<InputException>(() => ReadOutcomes(new(PathOf(name), RecordingRole.Bob, columns))).Message);

    [Theory]
    [InlineData("complex128.npy", 16)]
    [InlineData("compressed.npz", 30)]
    [InlineData("plain.mat", 100)]
    [InlineData("compressed-struct.mat", 5)]
    [InlineData("version73.mat", 16)]
    [InlineData("chunked.h5", 16)]
    [InlineData("pair.sigmf-data", 4)]
    [InlineData("float32.bin", 4)]
    public void A_truncated_file_is_called_truncated(string name, int missingBytes)
    {
        File.Copy(PathOf("pair.sigmf-meta"), folder["pair.sigmf-meta"]);
        File.WriteAllBytes(folder[name], File.ReadAllBytes(PathOf(name))[..^missingBytes]);

        Assert.Contains("truncated", Assert.Throws<InputException>(() =>
            ReadOutcomes(new(folder[name], RecordingRole.Bob, RawType: RawType.Find("float32")))).Message);
    }
}
