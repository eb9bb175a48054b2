using System.Diagnostics;
using Qkd.Solver.Model;
using Qkd.Stages;
using Qkd.Stages.Decision;
using Qkd.Stages.Reconciliation;

namespace Qkd.Trials.Benches;

/// <param name="Efficiency">Against the capacity at the errors that the frames really had, so that lucky draws do not flatter it.</param>
/// <param name="Iterations">The mean over the frames, like the rescue rounds.</param>
internal sealed record LdpcResult(
    double ErrorRate, int FrameBits, int Frames, int FailedFrames, double Efficiency, double MegabitsPerSecond,
    double Iterations, double RescueRounds, int Threads, string Device);

/// <summary>Decodes simulated frames of one code, and charges their leakage as a session would.</summary>
/// <param name="errorRate">Of all bits; for a code with classes, which state their own, the one rate of equal capacity.</param>
internal sealed class LdpcTrial(FrameCode code, double errorRate, int frames, ulong seed, double epsilonEc)
{
    private readonly FrameOutcome[] outcomes = new FrameOutcome[frames];
    private readonly (int Bits, double ErrorRate)[] classes =
        code.Classes.Length > 0 ? Array.ConvertAll(code.Classes, bits => (bits.Bits, bits.ErrorRate)) : [(code.KeyBits, errorRate)];

    private readonly long[] errors = new long[Math.Max(1, code.Classes.Length)];
    private int dealt;

    public LdpcResult Run(int threads, DecoderChoice choice, Action<string> warn, CancellationToken cancellation)
    {
        List<IDecoderDevice> devices = [];
        try
        {
            // As on a decoder node, only the first thread may take a GPU.
            devices.AddRange(Enumerable.Range(0, Math.Min(threads, frames))
                .Select(thread => DecoderDevices.Open(thread == 0 ? choice : DecoderChoice.Cpu, warn)));
            Task<double>[] rates = [.. devices.Select(device => Task.Factory.StartNew(
                () => Decode(device, cancellation), CancellationToken.None, TaskCreationOptions.LongRunning, TaskScheduler.Default))];
            double megabitsPerSecond = Task.WhenAll(rates).GetAwaiter().GetResult().Sum();

            double capacityBits = classes.Zip(errors).Where(part => part.First.Bits > 0)
                .Sum(part => (double)frames * part.First.Bits * Shannon.Capacity((double)part.Second / frames / part.First.Bits));
            Leakage leakage = Charge();
            double efficiency = ((double)frames * code.KeyBits - leakage.TotalBits) / capacityBits;
            return new LdpcResult(
                errorRate, code.KeyBits, frames, leakage.FailedFrames, efficiency, megabitsPerSecond,
                outcomes.Average(outcome => outcome.Iterations), outcomes.Average(outcome => outcome.RescueRequests),
                devices.Count, string.Join(" and ", devices.Select(device => device.Name).Distinct()));
        }
        finally
        {
            devices.ForEach(device => device.Dispose());
        }
    }

    /// <summary>Takes frames until none is left, and returns this device's Mbit/s. Drawing and encoding them is not timed.</summary>
    private double Decode(IDecoderDevice device, CancellationToken cancellation)
    {
        var clock = new Stopwatch();
        long bits = 0;
        int batch = device.FramesAtOnce;
        for (int first; (first = Interlocked.Add(ref dealt, batch) - batch) < frames;)
        {
            SimulatedFrame[] drawn = [.. Enumerable.Range(first, Math.Min(batch, frames - first))
                .Select(frame => new SimulatedFrame(code, classes, (seed << 20) + (ulong)frame))];
            for (int kind = 0; kind < errors.Length; kind++)
            {
                Interlocked.Add(ref errors[kind], drawn.Sum(frame => frame.ErrorsByClass[kind]));
            }

            bits += (long)drawn.Length * code.KeyBits;
            clock.Start();
            SimulatedFrame.Decode(device, drawn, cancellation: cancellation).CopyTo(outcomes, first);
            clock.Stop();
        }

        return bits == 0 ? 0 : bits / 1e6 / clock.Elapsed.TotalSeconds;
    }

    private Leakage Charge()
    {
        var leakage = new Leakage([.. outcomes.Select(_ => code.KeyBits)], epsilonEc);
        var syndrome = new BitString(code.SyndromeBits);
        foreach ((int frame, FrameOutcome outcome) in outcomes.Index())
        {
            leakage.CountSyndrome(frame, syndrome);
            leakage.CountRescue(frame, new BitString(outcome.RescueBits));
            for (int request = 0; request < outcome.RescueRequests; request++)
            {
                leakage.CountAnswer(FrameAnswer.More);
            }

            leakage.CountAnswer(FrameAnswer.Done);
            leakage.CountComparison(frame, outcome.Correct);
        }

        return leakage;
    }
}
