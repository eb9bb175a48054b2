using System.Runtime.Intrinsics.Arm;
using System.Runtime.Intrinsics.X86;
using Qkd.Stages.Reconciliation.Cpu;
using Qkd.Stages.Reconciliation.Gpu;

namespace Qkd.Stages.Reconciliation;

internal enum DecoderChoice
{
    Auto,
    Cpu,
    Gpu,
}

/// <summary>A device that this machine seems to have, not yet opened or tested.</summary>
internal sealed record DecoderCandidate(string Name, bool IsGpu, Func<IDecoderDevice> Create)
{
    /// <summary>The device, or why it failed its self-test.</summary>
    public (IDecoderDevice? Device, string? Fault) TryOpen()
    {
        IDecoderDevice? device = null;
        string? fault;
        try
        {
            device = Create();
            fault = SelfTest.FindFault(device);
        }
        catch (Exception error)
        {
            // A driver or a kernel compiler may throw anything, and none of it should stop a link that has a CPU.
            fault = error.Message.ReplaceLineEndings(" ");
        }

        if (fault is null)
        {
            return (device, null);
        }

        device?.Dispose();
        return (null, fault);
    }
}

/// <summary>Finds the devices that can decode, and opens the best one that works.</summary>
internal static class DecoderDevices
{
    /// <summary>Best first: GPUs, then the CPU from its widest vectors to its narrowest.</summary>
    public static DecoderCandidate[] Find(DecoderChoice choice, Action<string> warn) =>
        [.. choice == DecoderChoice.Cpu ? [] : GpuFinder.Find(warn), .. CpuPaths()];

    public static IDecoderDevice Open(DecoderChoice choice, Action<string> warn)
    {
        DecoderCandidate[] candidates = Find(choice, warn);
        if (choice == DecoderChoice.Gpu && !candidates[0].IsGpu)
        {
            warn("no CUDA or OpenCL GPU was found; decoding on the CPU");
        }

        return OpenFirst(candidates, warn);
    }

    public static IDecoderDevice OpenFirst(IEnumerable<DecoderCandidate> candidates, Action<string> warn)
    {
        foreach (DecoderCandidate candidate in candidates)
        {
            (IDecoderDevice? device, string? fault) = candidate.TryOpen();
            if (device is not null)
            {
                return device;
            }

            warn($"{candidate.Name} failed its self-test, so the next device is tried: {fault}");
        }

        throw new InvalidOperationException("no decoder passed its self-test, not even the CPU");
    }

    private static IEnumerable<DecoderCandidate> CpuPaths()
    {
        if (Avx512BW.IsSupported)
        {
            yield return Cpu<Lanes512>("AVX-512");
        }

        if (Avx2.IsSupported)
        {
            yield return Cpu<Lanes256>("AVX2");
        }

        yield return Cpu<Lanes128>(Ssse3.IsSupported ? "SSSE3" : AdvSimd.IsSupported ? "NEON" : "portable");
    }

    private static DecoderCandidate Cpu<T>(string instructionSet) where T : unmanaged, ILanes<T>
    {
        string name = $"CPU ({instructionSet})";
        return new(name, IsGpu: false, () => new CpuDecoder<T>(name));
    }
}
