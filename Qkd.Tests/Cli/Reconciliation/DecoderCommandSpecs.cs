using System.Runtime.Intrinsics.X86;
using System.Text.Json.Nodes;

namespace Qkd.Tests.Cli.Reconciliation;

public class DecoderCommandSpecs
{
    [Fact]
    public async Task The_benchmark_reports_overall_efficiency_and_speed()
    {
        JsonNode result = (await QkdCommand.Run(
            "bench", "ldpc", "--error-rate", "0.2", "--frames", "3", "--threads", "2", "--frame-bits", "1e5",
            "--efficiency", "0.9", "--decoder", "cpu", "--json")).Json().Single();

        Assert.Equal((0.2, 100_000, 3, 0),
            ((double)result["errorRate"]!, (int)result["frameBits"]!, (int)result["frames"]!, (int)result["failedFrames"]!));
        Assert.InRange((double)result["efficiency"]!, 0.885, 0.91);
        Assert.True((double)result["megabitsPerSecond"]! > 0);
    }

    [Fact]
    public async Task The_benchmark_takes_the_soft_profiles_classes_by_distance()
    {
        JsonNode result = (await QkdCommand.Run(
            "bench", "ldpc", "--distance", "5", "--frames", "2", "--frame-bits", "1e5", "--efficiency", "0.9", "--json")).Json().Single();

        Assert.InRange((double)result["errorRate"]!, 0.2, 0.25);
        Assert.InRange((double)result["efficiency"]!, 0.88, 0.92);
    }

    [Theory]
    [InlineData("--error-rate", "0.5", "--error-rate '0.5' must be a number from 0 to 0.47")]
    [InlineData("--frame-bits", "2000", "too short to reconcile")]
    public async Task The_benchmark_refuses_frames_that_no_code_serves(string option, string value, string cause) =>
        (await QkdCommand.Run("bench", "ldpc", option, value)).AssertRefused(cause);

    /// <summary>A device passes only if its posteriors equal those of the scalar reference, bit for bit.</summary>
    [Theory]
    [InlineData("DOTNET_EnableAVX512", "CPU (AVX2)")]
    [InlineData("DOTNET_EnableAVX2", "CPU (SSSE3)")]
    [InlineData("DOTNET_EnableHWIntrinsic", "CPU (portable)")]
    public async Task With_an_instruction_set_off_the_next_path_gives_the_same_bits(string variable, string widest)
    {
        Assert.SkipUnless(Avx2.IsSupported, "needs AVX2 to switch off");
        var start = QkdCommand.StartInfo("devices", "--json");
        start.Environment[variable] = "0";

        JsonNode[] cpus = [.. (await QkdCommand.Run(start)).Json().Where(device => (string)device["kind"]! == "cpu")];

        Assert.Equal(widest, (string)cpus[0]["name"]!);
        Assert.All(cpus, cpu => Assert.True((bool)cpu["passed"]!, (string?)cpu["fault"]));
    }

    [Fact]
    public async Task Asking_for_a_GPU_where_there_is_none_warns_and_decodes_on_the_CPU()
    {
        Assert.SkipWhen(Qkd.Stages.Reconciliation.Gpu.GpuFinder.Find(Assert.Fail).Length > 0, "this machine has a GPU");

        CommandResult result = await QkdCommand.Run("bench", "ldpc", "--decoder", "gpu", "--frames", "1", "--frame-bits", "2e4", "--json");

        Assert.StartsWith("CPU", (string)result.Json().Single()["device"]!);
        Assert.Contains("no CUDA or OpenCL GPU was found", result.Error);
    }
}
