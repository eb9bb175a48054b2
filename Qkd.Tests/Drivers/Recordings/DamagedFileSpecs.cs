using System.Text;
using Qkd.Drivers.Recordings;
using Qkd.Drivers.Recordings.Formats;
using Qkd.Drivers.Recordings.Text;
using static Qkd.Tests.Drivers.Recordings.SampleFiles;

namespace Qkd.Tests.Drivers.Recordings;

/// <summary>Whatever happens to a file, it is read or refused: no other exception, and no allocation that its header dictates.</summary>
public sealed class DamagedFileSpecs : IDisposable
{
    private const long MostAllocatedBytes = 64 << 20;

    private static readonly byte[][] Splices =
    [
        [0xFF, 0xFF, 0xFF, 0xFF], [0xFF, 0xFF, 0xFF, 0x7F], [0, 0, 0, 0],
        .. new[] { "999999999999999999", "\"", "\n", "\r", ",", ";", "#", "(", "-", "j", "null", "[", "'" }.Select(Encoding.UTF8.GetBytes),
    ];

    private readonly TempFolder folder = new();

    public static TheoryData<string> Files =>
    [
        "columns-fortran-big-endian.npy", "records-version3.npy", "stored.npz", "compressed.npz", "plain.mat", "compressed-struct.mat",
        "pair.sigmf-meta", "archive.sigmf", "float32.bin", "savetxt-complex.txt", "savetxt-header.txt",
    ];

    public static TheoryData<string> LabFiles =>
    [
        "groups.h5", "chunked.h5", "growing-rows.h5", "table.h5", "virtual.h5", "version73-cells.mat", "version4.mat", "cell.mat", "records-nested.npy",
        "octave-struct-array.txt", "rows.csv", "macos.sigmf.gz", "pandas.csv.bz2", "pandas.csv.xz", "snappy.parquet", "workbook.xlsx",
    ];

    public void Dispose() => folder.Dispose();

    [Theory]
    [MemberData(nameof(Files))]
    public void A_damaged_file_is_read_or_refused(string name) => Damage(name, trials: 30);

    [Theory]
    [MemberData(nameof(Files))]
    [Trait("Category", "Slow")]
    public void So_it_is_in_many_more_trials(string name) => Damage(name, trials: 1200);

    [Theory]
    [MemberData(nameof(LabFiles))]
    [Trait("Category", "Slow")]
    public void And_so_is_each_of_the_other_formats(string name) => Damage(name, trials: 300);

    [Fact]
    public void Any_number_is_read_back_as_written_and_no_cell_throws()
    {
        var random = new Random(1);
        for (int trial = 0; trial < 5000; trial++)
        {
            double re = Math.ScaleB(random.NextDouble() - 0.5, random.Next(-80, 80)), im = Math.ScaleB(random.NextDouble() - 0.5, random.Next(-80, 80));
            string written = $"({re:R}{(im < 0 ? "" : "+")}{im:R}j)";

            Assert.Equal((re, im), TextNumber.Parse(written, DecimalMark.Point));
            Assert.Equal((re, null), TextNumber.Parse($"{re:R}".Replace('.', ','), DecimalMark.Comma));
            string noise = new(random.GetItems("01+-.,eij() ".AsSpan(), random.Next(8)));
            Assert.True(TextNumber.ParseAnyhow(noise) is null || noise.Any(char.IsDigit), noise);
        }
    }

    private static byte[] Mutate(byte[] bytes, Random random)
    {
        // Headers come first, and are where a parser can be misled.
        int at = random.Next(random.Next(2) == 0 ? Math.Min(bytes.Length, 256) : bytes.Length);
        byte[] splice = random.Next(2) == 0 ? Splices[random.Next(Splices.Length)] : [(byte)random.Next(256)];
        return random.Next(8) switch
        {
            0 => bytes[..at],
            1 => [.. bytes[..at], .. splice, .. bytes[at..]],
            _ => [.. bytes[..at], .. splice, .. bytes.Skip(at + splice.Length)],
        };
    }

    private void Damage(string name, int trials)
    {
        File.Copy(PathOf("pair.sigmf-data"), folder["pair.sigmf-data"]);
        File.Copy(PathOf("groups.h5"), folder["groups.h5"]);
        byte[] original = File.ReadAllBytes(PathOf(name));
        int refused = 0;
        for (int seed = 0; seed < trials; seed++)
        {
            var random = new Random(seed);
            File.WriteAllBytes(folder[name], Enumerable.Range(0, 1 + seed % 3).Aggregate(original, (bytes, _) => Mutate(bytes, random)));
            var file = new RecordingFile(folder[name], RecordingRole.Bob, RawType: name == "float32.bin" ? RawType.Find("float32") : null);
            long before = GC.GetAllocatedBytesForCurrentThread();

            Exception? error = Record.Exception(() => Assert.All(ReadOutcomes(file), y => Assert.True(float.IsFinite(y.Re + y.Im))));

            Assert.True(error is null or InputException, $"seed {seed}: {error}");
            for (Exception? cause = error?.InnerException; cause is not null; cause = cause.InnerException)
            {
                Assert.False(cause.Source != "Qkd.Drivers" && error!.Message.Contains(cause.Message), $"seed {seed} shows a library's words: {error}");
            }

            Assert.True(GC.GetAllocatedBytesForCurrentThread() - before < MostAllocatedBytes, $"seed {seed} allocates too much");
            refused += error is null ? 0 : 1;
        }

        Assert.InRange(refused, 1, trials);
    }
}
