using System.CommandLine;
using Qkd.Cli.Settings;
using Qkd.Hosting.Configuration;
using Qkd.Stages.Reconciliation;
using Qkd.Storage;

namespace Qkd.Cli.Reconciliation;

internal static class DevicesCommand
{
    public static Command Create() => Commands.Create(
        "devices", "List the processors that can decode, and test each on known frames", [CommonSettings.Json], Run);

    private static void Run(SettingValues values, CancellationToken cancellation)
    {
        bool json = values.Get(CommonSettings.Json), anyWorks = false;
        DecoderCandidate[] candidates = DecoderDevices.Find(DecoderChoice.Auto, Commands.Warn);
        foreach (DecoderCandidate candidate in candidates)
        {
            cancellation.ThrowIfCancellationRequested();
            (IDecoderDevice? device, string? fault) = candidate.TryOpen();
            bool passed = device is not null, chosen = passed && !anyWorks;
            int? framesAtOnce = device?.FramesAtOnce;
            device?.Dispose();
            anyWorks |= passed;
            Console.WriteLine(json
                ? Json.Write(new { candidate.Name, Kind = candidate.IsGpu ? DecoderChoice.Gpu : DecoderChoice.Cpu, passed, fault, chosen, framesAtOnce })
                : $"{candidate.Name}: {(passed ? "self-test passed" : $"self-test failed: {fault}")}{(chosen ? "; --decoder auto takes this one" : "")}");
        }

        if (!json && !candidates[0].IsGpu)
        {
            Console.WriteLine("No CUDA or OpenCL 2.0 GPU was found.");
        }
    }
}
