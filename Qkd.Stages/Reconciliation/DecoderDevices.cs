using Qkd.Stages.Reconciliation.Cpu;

namespace Qkd.Stages.Reconciliation;

internal enum DecoderChoice
{
    Auto,
    Cpu,
    Gpu,
}

internal static class DecoderDevices
{
    public static IDecoderDevice Open(DecoderChoice choice, Action<string> warn)
    {
        if (choice == DecoderChoice.Gpu)
        {
            warn("no GPU was found; decoding on the CPU");
        }

        return CpuDecoder.Open();
    }
}
