using System.CommandLine;
using Qkd.Cli.Settings;
using Qkd.Hosting.Configuration;
using Qkd.Stages.Reconciliation;
using Qkd.Storage;
using Qkd.Trials.Benches;

namespace Qkd.Cli.Reconciliation;

internal static class BenchLdpcCommand
{
    private static readonly Setting<double> ErrorRate =
        Setting.Number("error-rate", "E", "Bit error rate of the simulated frames", 0, FrameCode.MaxErrorRate, "0.29");
    private static readonly Setting<double> Distance =
        Setting.Number("distance", "KM", "Give the bits the soft profile's classes at this distance, in place of one error rate", 0, 100);
    private static readonly Setting<long> Frames = Setting.Count("frames", "K", "Frames to decode", 1, 100_000, "4");
    private static readonly Setting<long> Threads = Setting.Count("threads", "T", "Decoders that run side by side", 1, 256, "1");
    private static readonly Setting<long> FrameBits = Setting.Count("frame-bits", "N", "Raw bits in a frame", 1, FrameCode.MaxKeyBits, "4194304");
    private static readonly Setting<long> Seed = CommonSettings.Seed with { Help = "Chooses the frames' errors", Default = "1" };

    private static readonly Setting<double> Efficiency = Setting.Number(
        "efficiency", "BETA", "Efficiency to aim at; less is faster [default: the most key]", 0.5, DecodingEffort.BestEfficiency);

    public static Command Create() => Commands.Create(
        "ldpc", "Measure the efficiency and speed of reconciliation on simulated frames",
        [ErrorRate, Distance, Frames, Threads, FrameBits, Efficiency, DecoderSettings.Decoder, Seed, CommonSettings.Json], Run);

    private static void Run(SettingValues values, CancellationToken cancellation)
    {
        double? distance = values.Find(Distance);
        InputException.ThrowUnless(distance is null || !values.Has(ErrorRate), "give --distance or --error-rate, not both");
        RawKeyChannel key = distance is double km
            ? SoftClasses.At(km, values.Get(FrameBits))
            : RawKeyChannel.Uniform(values.Get(FrameBits), values.Get(ErrorRate));
        string errors = distance is null ? $"at error rate {key.ErrorRate}" : $"in the classes of {distance} km";
        var trial = new LdpcTrial(
            Plan(values, key), key.ErrorRate, (int)values.Get(Frames), (ulong)values.Get(Seed), values.Get(SessionSettings.EpsilonEc));
        LdpcResult result = trial.Run((int)values.Get(Threads), values.Get(DecoderSettings.Decoder), Commands.Warn, cancellation);
        Console.WriteLine(values.Get(CommonSettings.Json) ? Json.Write(result) : $"""
            {result.Frames} simulated frames of {result.FrameBits:N0} bits {errors}, {result.Threads} × {result.Device}
              efficiency     {result.Efficiency * 100:F2} % with hashes and feedback
              lost frames    {result.FailedFrames}
              speed          {result.MegabitsPerSecond:F1} Mbit/s of raw key
              a frame takes  {result.Iterations:F0} iterations and {result.RescueRounds:F1} rescue rounds
            """);
    }

    private static FrameCode Plan(SettingValues values, RawKeyChannel key)
    {
        try
        {
            return FramePlan.For(key, values.Find(Efficiency), FrameCode.MaxKeyBits).Single();
        }
        catch (ReconciliationException refusal)
        {
            throw new InputException($"{values.Label(key.ErrorRate > FrameCode.MaxErrorRate ? Distance : FrameBits)}: {refusal.Message}", refusal);
        }
    }
}
