using System.Diagnostics;
using System.Text.Json.Nodes;
using ILGPU.Runtime.OpenCL;
using Qkd.Stages.Reconciliation;
using Qkd.Stages.Reconciliation.Gpu;

namespace Qkd.Tests.Stages.Reconciliation.Gpu;

/// <summary>The OpenCL kernel on two software devices, PoCL and Oclgrind, which a shim presents as GPUs to a child process.</summary>
[Trait("Category", "Slow")]
public sealed class OpenClSpecs : IDisposable
{
    private const string Pocl = "libpocl.so.2", Oclgrind = "/usr/lib/oclgrind/liboclgrind-rt-icd.so", InChild = "QKD_TEST_BEHIND_SHIM";

    private readonly TempFolder folder = new();

    public void Dispose() => folder.Dispose();

    [Fact]
    public async Task The_command_finds_an_OpenCL_GPU_and_it_gives_the_known_bits()
    {
        JsonNode gpu = (await Run(QkdCommand.StartInfo("devices", "--json"), Pocl)).Json()[0];

        Assert.Equal(("gpu", true, null), ((string?)gpu["kind"], (bool)gpu["passed"]!, (string?)gpu["fault"]));
    }

    [Fact]
    public async Task A_kernel_that_does_not_compile_shows_the_compilers_log()
    {
        JsonNode gpu = (await Run(QkdCommand.StartInfo("devices", "--json"), Pocl, ("SHIM_SPOIL", "1"))).Json()[0];

        Assert.Contains("spoiled", (string?)gpu["fault"]);
    }

    [Fact]
    public async Task A_GPU_of_an_older_OpenCL_is_named_with_the_reason() => Assert.Contains(
        "lacks the generic address space", (await Run(QkdCommand.StartInfo("devices"), Pocl, ("SHIM_VERSION", "OpenCL 1.2 shim"))).Error);

    [Fact]
    public async Task A_CUDA_driver_under_its_versioned_name_is_loaded_and_its_failure_is_told()
    {
        await File.WriteAllTextAsync(folder["cuda.c"], """
            #include <stdio.h>
            int cuInit(int flags) { fputs("the driver was called\n", stderr); return 100; }
            """, TestContext.Current.CancellationToken);
        await Compile(folder["cuda.c"], "libcuda.so.1");
        ProcessStartInfo start = QkdCommand.StartInfo("devices");
        start.Environment["LD_LIBRARY_PATH"] = folder[""];

        CommandResult result = await QkdCommand.Run(start);

        Assert.Contains("the driver was called", result.Error);
        Assert.Contains("cannot start or lists no GPU", result.Error);
    }

    [Theory]
    [InlineData(Pocl)]
    [InlineData(Oclgrind)]
    public async Task Both_ways_of_launching_give_the_bits_of_the_reference_without_races(string runtime)
    {
        CommandResult child = await RunChild(runtime);

        Assert.True(child.ExitCode == 0 && child.Output.Contains("Total: 1,", StringComparison.Ordinal), child.Output);
        Assert.DoesNotMatch("race|Invalid|divergence", child.Error);
    }

    [Fact]
    public async Task Without_its_barrier_the_kernel_is_seen_to_race() =>
        Assert.Contains("data race", (await RunChild(Oclgrind, ("SHIM_NO_BARRIER", "1"), ("OCLGRIND_MAX_ERRORS", "1"))).Error);

    [Fact(Explicit = true)]
    public void Behind_the_shim()
    {
        // Oclgrind interprets every instruction, so it takes only the first step of the shortest frames.
        int steps = Environment.GetEnvironmentVariable(InChild) == Oclgrind ? 1 : int.MaxValue;
        SimulatedFrame[] frames = Lockstep.Frames();
        using var device = new GpuDecoder(CLDevice.GetDevices(_ => true)[0], mostThreads: 8);

        // Three frames get a group each, and one alone is spread over the device.
        Lockstep.AssertSameAsReference(device, steps == 1 ? [frames[0], frames[0], frames[5]] : frames, steps);
        Lockstep.AssertSameAsReference(device, [frames[0]], steps);
    }

    private static ProcessStartInfo Redirected(string program, params string[] arguments) =>
        new(program, arguments) { RedirectStandardOutput = true, RedirectStandardError = true };

    private Task<CommandResult> RunChild(string runtime, params (string Name, string Value)[] variables) => Run(
        Redirected(Environment.ProcessPath!, "-explicit", "only", "-method", $"{typeof(OpenClSpecs).FullName}.{nameof(Behind_the_shim)}"),
        runtime, [(InChild, runtime), ("OCLGRIND_DATA_RACES", "1"), .. variables]);

    private async Task Compile(string source, string library, params string[] links)
    {
        Assert.SkipUnless(OperatingSystem.IsLinux(), "the stand-ins for drivers are made for Linux");
        CommandResult clang = await QkdCommand.Run(Redirected("clang", ["-shared", "-fPIC", "-o", folder[library], source, .. links]));
        Assert.True(clang.ExitCode == 0, clang.Error);
    }

    private async Task<CommandResult> Run(ProcessStartInfo start, string runtime, params (string Name, string Value)[] variables)
    {
        string source = Path.Combine(AppContext.BaseDirectory, "opencl-shim.c");
        await Compile(source, "libOpenCL.so", "-Wl,--no-as-needed", "-l:libOpenCL.so.1");
        foreach ((string name, string value) in variables.Concat(
            [("LD_LIBRARY_PATH", folder[""]), ("OCL_ICD_VENDORS", runtime), ("POCL_CACHE_DIR", folder["cache"])]))
        {
            start.Environment[name] = value;
        }

        return await QkdCommand.Run(start);
    }
}
