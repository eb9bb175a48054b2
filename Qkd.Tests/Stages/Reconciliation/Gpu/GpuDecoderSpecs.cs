using System.Diagnostics;
using ILGPU;
using ILGPU.Backends;
using ILGPU.Backends.EntryPoints;
using ILGPU.Backends.OpenCL;
using ILGPU.Backends.PTX;
using ILGPU.Runtime;
using ILGPU.Runtime.CPU;
using ILGPU.Runtime.Cuda;
using ILGPU.Runtime.OpenCL;
using Qkd.Stages.Reconciliation;
using Qkd.Stages.Reconciliation.Gpu;

namespace Qkd.Tests.Stages.Reconciliation.Gpu;

/// <summary>ILGPU's CPU accelerator stands in for a GPU, with two threads to a group.</summary>
public class GpuDecoderSpecs
{
    [Fact]
    public void Frames_in_one_launch_give_the_bits_of_the_reference_through_rescue()
    {
        using var device = new GpuDecoder(Emulated(multiprocessors: 1));

        Lockstep.AssertSameAsReference(device, Lockstep.Frames());

        // These frames land on memory that the first ones used.
        Assert.Null(SelfTest.FindFault(device));
        Assert.All(SimulatedFrame.Decode(device, Lockstep.Frames(), cancellation: TestContext.Current.CancellationToken),
            outcome => Assert.True(outcome.RescueBits > 0));
    }

    [Fact]
    public void A_frame_spread_over_the_device_gives_the_bits_of_the_reference()
    {
        using var device = new GpuDecoder(Emulated(multiprocessors: 2));

        Lockstep.AssertSameAsReference(device, [Lockstep.Frames()[0]], steps: 1);
    }

    [Fact]
    public void Freed_device_memory_is_wiped_and_used_again_and_growth_keeps_the_rest()
    {
        using Context context = Emulation();
        using Accelerator accelerator = context.CreateCPUAccelerator(0);
        using var arena = new GpuArena(accelerator);
        long first = arena.Take(64), second = arena.Take(64);
        arena.Bytes.SubView(0, 128).MemSet(7);

        arena.Release(first);

        Assert.Equal([0, 64, 128, 0], new[] { first, second, arena.Take(1024), arena.Take(64) });
        Assert.Equal([.. new sbyte[64], .. Enumerable.Repeat((sbyte)7, 64), .. new sbyte[1024]], arena.Bytes.SubView(0, 1152).GetAsArray());
    }

    [Fact]
    [Trait("Category", "Slow")]
    public void The_kernel_compiles_to_PTX()
    {
        using Context context = Emulation();
        using var backend = new PTXBackend(context, CudaArchitecture.SM_80, CudaInstructionSet.ISA_70, null!);

        string ptx = ((PTXCompiledKernel)Compile(backend)).PTXAssembly;

        Assert.Contains(".entry", ptx);
        Assert.Contains("bar.sync", ptx);
    }

    [Fact]
    [Trait("Category", "Slow")]
    public async Task The_kernel_compiles_to_OpenCL_that_clang_accepts()
    {
        using Context context = Emulation();
        using var backend = new CLBackend(context, new CLCapabilityContext(true, true, true, true, true), CLDeviceVendor.AMD, CLBackend.MinimumVersion);
        using var folder = new TempFolder();
        string source = ((CLCompiledKernel)Compile(backend)).Source, file = folder["decoder.cl"];
        await File.WriteAllTextAsync(file, source, TestContext.Current.CancellationToken);

        CommandResult clang = await QkdCommand.Run(
            new ProcessStartInfo("clang", ["-fsyntax-only", "-cl-std=CL2.0", "-target", "spir64", file])
            { RedirectStandardOutput = true, RedirectStandardError = true });

        Assert.Contains("barrier", source);
        Assert.True(clang.ExitCode == 0, clang.Error);
    }

    private static CPUDevice Emulated(int multiprocessors) => new(numThreadsPerWarp: 2, numWarpsPerMultiprocessor: 1, multiprocessors);

    private static Context Emulation() => Context.Create(builder => builder.CPU(Emulated(2)));

    private static CompiledKernel Compile(Backend backend) =>
        backend.Compile(EntryPointDescription.FromExplicitlyGroupedKernel(typeof(GpuKernel).GetMethod(nameof(GpuKernel.Run))!), default);
}
