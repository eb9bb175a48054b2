using System.Diagnostics;
using MathNet.Numerics.Distributions;
using Qkd.Drivers;
using Qkd.Drivers.Randomness;
using Qkd.Hosting.Configuration;
using Qkd.Stages;
using Qkd.Storage;

namespace Qkd.Tests.Drivers.Randomness;

public sealed class RandomSourceSpecs : IDisposable
{
    private const int Batch = QrngSource.BatchBytes;

    private readonly TempFolder folder = new();
    private readonly byte[] healthy = Draw(new SeededRandomSource(1, "qrng"), 4 * Batch);

    [Fact]
    public void A_seeded_stream_depends_on_seed_and_purpose_but_not_on_the_size_of_the_draws()
    {
        var source = new SeededRandomSource(1, "qrng");

        Assert.Equal(healthy[..40_001], (byte[])[.. Draw(source, 1), .. Draw(source, 40_000)]);
        Assert.NotEqual(healthy[..16], Draw(new SeededRandomSource(2, "qrng"), 16));
        Assert.NotEqual(healthy[..16], Draw(new SeededRandomSource(1, "other"), 16));
    }

    [Theory]
    [InlineData(20, 13)]
    [InlineData(HealthTests.FalseAlarmBits, HealthTests.ProportionCutoff)]
    public void The_proportion_cutoff_is_the_standards(int falseAlarmBits, int cutoff)
    {
        static double Beyond(int count) => Enumerable.Range(count + 1, 60).Sum(k => Binomial.PMF(1 / 256.0, HealthTests.Window, k));

        Assert.Equal(cutoff, 1 + Enumerable.Range(0, 100).First(count => Beyond(count) <= Math.Pow(2, -falseAlarmBits)));
    }

    [Fact]
    public void A_file_gives_each_byte_once_and_then_stays_exhausted()
    {
        using QrngSource source = Open();

        Assert.Equal(healthy, (byte[])[.. Draw(source, 77), .. Draw(source, healthy.Length - 77)]);
        Assert.Contains("exhausted", Fault(source, 1));
        Assert.Contains("exhausted", Fault(source, 1));
        Assert.True(source.Simulated);
    }

    [Theory]
    [InlineData(1000)]
    [InlineData(Batch - 3)]
    public void Eight_equal_bytes_fail_and_seven_do_not_even_across_batches(int at)
    {
        healthy.AsSpan(at - 1, 10).Clear();
        healthy.AsSpan(at, 7).Fill(42);
        using QrngSource seven = Open();
        Assert.Equal(healthy, Draw(seven, healthy.Length));

        healthy[at + 7] = 42;
        using QrngSource eight = Open();
        Assert.Contains("repetition count", Fault(eight, healthy.Length));
    }

    [Fact]
    public void A_biased_batch_is_withheld_whole_and_the_source_then_recovers()
    {
        for (int i = 0; i < HealthTests.ProportionCutoff; i++)
        {
            healthy[Batch - HealthTests.Window + 20 * i] = 42;
        }

        using QrngSource source = Open();

        Assert.Contains("adaptive proportion", Fault(source, 1));
        Assert.Equal(healthy[Batch..(Batch + 16)], Draw(source, 16));
    }

    [Theory]
    [InlineData(4096)]
    [InlineData(Batch)]
    public void A_source_that_repeats_its_buffer_fails(int period)
    {
        for (int i = period; i < healthy.Length; i++)
        {
            healthy[i] = healthy[i - period];
        }

        using QrngSource source = Open();

        Assert.Contains("repeats", Fault(source, Batch + 1));
    }

    [Fact]
    public async Task A_silent_pipe_stalls_without_hanging_and_serves_once_it_has_a_writer()
    {
        Assert.SkipWhen(OperatingSystem.IsWindows(), "needs mkfifo");
        using var mkfifo = Process.Start("mkfifo", [folder["pipe"]]);
        await mkfifo.WaitForExitAsync(TestContext.Current.CancellationToken);
        using var source = new QrngSource(folder["pipe"], TimeSpan.FromSeconds(1));

        Assert.Contains("stalled", Fault(source, 1));
        using var writer = new FileStream(folder["pipe"], FileMode.Open, FileAccess.Write, FileShare.ReadWrite, bufferSize: 0);
        writer.Write(healthy, 0, Batch);

        // On a loaded machine the reader may need more than one timeout.
        byte[] drawn = new byte[Batch];
        Assert.True(SpinWait.SpinUntil(() => Record.Exception(() => source.Fill(drawn)) is null, TimeSpan.FromMinutes(1)));
        Assert.Equal(healthy[..Batch], drawn);
        Assert.False(source.Simulated);
    }

    [Fact]
    public void Parties_and_purposes_never_get_the_same_bytes_of_a_source()
    {
        File.WriteAllBytes(folder["shared"], healthy);
        var source = DeviceSettings.ReadRandomness(SettingValues.None.With(DeviceSettings.RandomSource, folder["shared"]));
        using var alices = (QrngSource)source.Open(Party.Alice, "seeds");

        byte[] first = Draw(alices, 32), second = Draw(source.Open(Party.Bob, "designations"), 32);

        Assert.Equal(healthy[..64], (byte[])[.. first, .. second]);
    }

    [Fact]
    public void A_missing_source_is_bad_input() => Assert.Throws<InputException>(() => new QrngSource(folder["missing"], TimeSpan.FromSeconds(1)));

    public void Dispose() => folder.Dispose();

    private static string Fault(IRandomSource source, int count) => Assert.Throws<DeviceException>(() => Draw(source, count)).Message;

    private static byte[] Draw(IRandomSource source, int count)
    {
        byte[] bytes = new byte[count];
        source.Fill(bytes);
        return bytes;
    }

    private QrngSource Open()
    {
        string path = folder[Path.GetRandomFileName()];
        File.WriteAllBytes(path, healthy);
        return new QrngSource(path, TimeSpan.FromMinutes(1));
    }
}
