using System.Runtime.InteropServices;
using ILGPU;
using ILGPU.Backends.OpenCL;
using ILGPU.Runtime;
using ILGPU.Runtime.Cuda;
using ILGPU.Runtime.OpenCL;

namespace Qkd.Stages.Reconciliation.Gpu;

internal static class GpuFinder
{
    private static readonly string[] Drivers = ["libcuda.so", "libcuda.so.1", "libOpenCL.so", "libOpenCL.so.1", "nvcuda.dll", "OpenCL.dll"];

    /// <summary>CUDA devices, then OpenCL ones; the largest of each first.</summary>
    public static DecoderCandidate[] Find(Action<string> warn)
    {
        // Starting ILGPU takes a noticeable time, which a machine without a driver need not spend.
        if (!Drivers.Any(driver => NativeLibrary.TryLoad(driver, out _)))
        {
            return [];
        }

        try
        {
            using Context context = CreateContext();
            return [.. context.Devices.Index().Where(device => device.Item.AcceleratorType != AcceleratorType.CPU)
                .OrderBy(gpu => gpu.Item.AcceleratorType != AcceleratorType.Cuda).ThenByDescending(gpu => gpu.Item.NumMultiprocessors)
                .Select(gpu => new DecoderCandidate(GpuDecoder.NameOf(gpu.Item), IsGpu: true, () => new GpuDecoder(CreateContext(), gpu.Index)))];
        }
        catch (Exception error)
        {
            // A broken driver may throw anything.
            warn($"the search for GPUs failed: {error.Message.ReplaceLineEndings(" ")}");
            return [];
        }
    }

    // Each decoder gets a context of its own, since one failed compilation spoils a context for good.
    // Where it finds no GPU, ILGPU lists its CPU emulation instead.
    private static Context CreateContext() => Context.Create(builder => builder.Cuda().OpenCL(
        device => device.DeviceType.HasFlag(CLDeviceType.CL_DEVICE_TYPE_GPU)
            && device.CLStdVersion >= CLBackend.MinimumVersion && device.Capabilities.GenericAddressSpace));
}
