using System.Reflection;
using System.Runtime.InteropServices;
using System.Runtime.Loader;
using ILGPU.Backends.OpenCL;
using ILGPU.Runtime;
using ILGPU.Runtime.Cuda;
using ILGPU.Runtime.OpenCL;

namespace Qkd.Stages.Reconciliation.Gpu;

/// <summary>
/// Lists GPUs without an ILGPU context. A context's own search for CUDA works only once in a process under WSL2,
/// and ILGPU alone finds a driver only by the name that a development package gives it.
/// </summary>
internal static class GpuFinder
{
    private static readonly Lazy<nint> Cuda = Driver("nvcuda.dll", "libcuda.so", "libcuda.so.1", "/usr/lib/wsl/lib/libcuda.so.1");
    private static readonly Lazy<nint> OpenCl = Driver("OpenCL.dll", "libOpenCL.so", "libOpenCL.so.1");

    static GpuFinder() => AssemblyLoadContext.GetLoadContext(typeof(GpuFinder).Assembly)!.ResolvingUnmanagedDll += Resolve;

    /// <summary>CUDA devices, then OpenCL ones; the largest of each first. Says why, if a driver or a GPU is there but of no use.</summary>
    public static DecoderCandidate[] Find(Action<string> warn)
    {
        try
        {
            // Loading ILGPU takes a noticeable time, which a machine without a driver need not spend.
            return [.. Cuda.Value == 0 ? [] : WithCuda(warn), .. OpenCl.Value == 0 || !HasPlatform(OpenCl.Value) ? [] : WithOpenCl(warn)];
        }
        catch (Exception error)
        {
            // A broken driver may throw anything.
            warn($"the search for GPUs failed: {error.Message.ReplaceLineEndings(" ")}");
            return [];
        }
    }

    private static Lazy<nint> Driver(params string[] names) =>
        new(() => names.Select(name => NativeLibrary.TryLoad(name, out nint library) ? library : 0).FirstOrDefault(library => library != 0));

    private static nint Resolve(Assembly caller, string name) => name switch
    {
        "cuda" => Cuda.Value,
        "OpenCL" => OpenCl.Value,
        _ => 0,
    };

    /// <summary>Many machines have OpenCL's loader and nothing for it to load.</summary>
    private static unsafe bool HasPlatform(nint loader)
    {
        var list = (delegate* unmanaged<uint, nint*, uint*, int>)NativeLibrary.GetExport(loader, "clGetPlatformIDs");
        uint platforms = 0;
        return list(0, null, &platforms) == 0 && platforms > 0;
    }

    private static DecoderCandidate[] WithCuda(Action<string> warn)
    {
        Device[] devices = [.. CudaDevice.GetDevices(_ => true)];
        if (devices.Length == 0)
        {
            warn("a CUDA driver is installed, but it cannot start or lists no GPU; see what nvidia-smi says");
        }

        return Candidates(devices);
    }

    private static DecoderCandidate[] WithOpenCl(Action<string> warn)
    {
        ILookup<bool, CLDevice> usable = CLDevice.GetDevices(device => device.DeviceType.HasFlag(CLDeviceType.CL_DEVICE_TYPE_GPU))
            .Cast<CLDevice>().ToLookup(device => device.CLStdVersion >= CLBackend.MinimumVersion && device.Capabilities.GenericAddressSpace);

        // NVIDIA's GPUs show here too, and are used through CUDA.
        foreach (CLDevice device in usable[false].Where(device => device.Vendor != CLDeviceVendor.Nvidia || Cuda.Value == 0))
        {
            warn($"{GpuDecoder.NameOf(device)} is not used: its driver lacks the generic address space of OpenCL 2.0");
        }

        return Candidates(usable[true]);
    }

    private static DecoderCandidate[] Candidates(IEnumerable<Device> devices) => [.. devices.OrderByDescending(gpu => gpu.NumMultiprocessors)
        .Select(gpu => new DecoderCandidate(GpuDecoder.NameOf(gpu), IsGpu: true, () => new GpuDecoder(gpu)))];
}
