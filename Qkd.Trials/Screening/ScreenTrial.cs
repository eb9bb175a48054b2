using System.Numerics;
using Qkd.Drivers;
using Qkd.Drivers.Simulation;
using Qkd.Solver.Model;
using Qkd.Solver.Tradeoff;
using Qkd.Solver.Tuning;
using Qkd.Stages;
using Qkd.Stages.Decision;
using Qkd.Stages.Estimation;
using Qkd.Stages.Reconciliation;
using Qkd.Stages.Screening;

namespace Qkd.Trials.Screening;

/// <param name="Size">The largest that passed, to within a tenth.</param>
/// <param name="ExcessBitsPerRound">Against the same light without the fault.</param>
/// <param name="Excess">The same as a share of the sound key.</param>
internal sealed record UnnoticedFault(string Fault, double Size, string Unit, double ExcessBitsPerRound, double Excess);

/// <summary>Measures the screen on seeded, simulated sessions over 5 km (docs/screening.md#what-passes-unnoticed).</summary>
internal sealed class ScreenTrial(Profile profile, long rounds, bool sendsOutcomes, CancellationToken cancellation)
{
    /// <summary>Enough excess noise for a fault to hide behind, and little enough for a key.</summary>
    private const double HidingNoise = 0.02;

    private const int TestBlock = 1 << 16;

    private readonly OperatingPoint point = Profiles.Choose(new SettingsChoice(profile), new LinkModel(Channel.AtDistance(5), Detector.Paper, rounds));

    /// <summary>The reasons of the false alarms among honest sessions: clean, with phase noise, fading and digitised in turn.</summary>
    public IEnumerable<string> FalseAlarms(int sessions) =>
        from seed in Enumerable.Range(1, sessions)
        let step = seed % 4 == 3 && !sendsOutcomes ? Distortions.EightBitStep : 0
        let distortion = step > 0 ? Distortions.Digitised(step)
            : seed % 4 == 1 ? Distortions.PhaseNoise(0.08, seed)
            : seed % 4 == 2 ? Distortions.Fading(0.06) : null
        let fault = Run(Link(Channel.PaperExcessNoise, seed), distortion, step).Fault
        where fault is not null
        select $"session {seed}: {fault}";

    public IEnumerable<UnnoticedFault> Unnoticed()
    {
        SimulatedLink link = Link(HidingNoise, seed: 1);
        var model = new LinkModel(link.Channel, link.Detector, rounds);
        TradeoffEntry entry = TradeoffSolver.Solve(model.ProblemAt(point), null, cancellation);
        ScreenedSession sound = Run(link, null);
        foreach (FaultFamily family in Distortions.Faults)
        {
            (double passes, double noticed, ScreenedSession passed) = (family.Harmless, family.Gross, sound);
            while (Math.Abs(Math.Log(noticed / passes)) > 0.1)
            {
                double size = Math.Sqrt(passes * noticed);
                ScreenedSession tried = Run(link, family.OfSize(size));
                (passes, noticed, passed) = tried.Fault is null ? (size, noticed, tried) : (passes, size, passed);
            }

            double excess = (KeyBits(passed, entry, model) - KeyBits(sound, entry, model)) / rounds;
            yield return new UnnoticedFault(family.Name, passes, family.Unit, excess, excess / ExpectedKey.Fraction(entry, model));
        }
    }

    /// <summary>Of both parties' checks in one session: the CPU time of drawing and screening its rounds, less that of drawing them.</summary>
    public double CpuSeconds()
    {
        long[] counts = Run(Link(Channel.PaperExcessNoise, seed: 1), null).Counts;
        ChannelEstimate estimate = ChannelEstimator.Estimate(counts, point.Settings, new Calibration(Detector.Paper));
        double start = Environment.CpuUsage.TotalTime.TotalSeconds;
        Draw(screened: false);
        double drawn = Environment.CpuUsage.TotalTime.TotalSeconds;
        Draw(screened: true);
        byte[] regions = new Random(1).GetItems<byte>(
            [.. Enumerable.Range(0, point.Settings.Regions.RegionCount).Select(region => (byte)region)], TestBlock);
        for (int party = 0; party < 2; party++)
        {
            var stretches = new StretchScreen(point.Settings);
            for (double tests = 0; tests < rounds * (1 - point.Settings.PKey); tests += TestBlock)
            {
                stretches.Append(regions, new BitString(2 * TestBlock));
            }

            stretches.FindFault(estimate, new Calibration(Detector.Paper));
            CountScreen.FindFault(counts, point.Settings, new Calibration(Detector.Paper));
        }

        return Environment.CpuUsage.TotalTime.TotalSeconds - drawn - (drawn - start);
    }

    private static SimulatedLink Link(double excessNoise, int seed) => new(Channel.AtDistance(5, excessNoise), Detector.Paper, seed) { Repeatable = true };

    private static double KeyBits(ScreenedSession session, TradeoffEntry entry, LinkModel model)
    {
        ChannelEstimate estimate = ChannelEstimator.Estimate(session.Counts, entry.Settings, session.Calibration);
        var key = RawKeyChannel.Of(entry.Settings, session.Counts, estimate, session.Calibration.Detector);
        return KeyLength.Of(entry, session.Counts, 0).EntropyBits - key.Bits * (1 - model.Efficiency * key.Capacity);
    }

    private ScreenedSession Run(SimulatedLink link, Func<Light, Complex>? distortion, double step = 0)
    {
        using var receiver = new DistortedReceiver(link, distortion) { GridStep = step };
        return ScreenedSession.Run(link, receiver, point.Settings, rounds, sendsOutcomes, cancellation);
    }

    private void Draw(bool screened)
    {
        (SimulatedLink link, var request) = (Link(Channel.PaperExcessNoise, seed: 1), new AcquisitionRequest(Guid.Empty, 1, 0, rounds, point.Settings, 0));
        using var receiver = new SimulatedReceiver(link);
        using ByteScreen alice = ByteScreen.OfSymbols(rounds);
        var bob = new SampleScreen(new Expectation(link.Detector), rounds, receiver.Start(request, cancellation).Random);
        var sent = new FibreSymbols(link, request);
        byte[] symbols = new byte[SampleScreen.BlockRounds];
        float[] re = new float[symbols.Length], im = new float[symbols.Length];
        for (long done = 0; done < rounds; done += symbols.Length)
        {
            sent.Draw(symbols);
            receiver.Sample(re, im, cancellation);
            if (screened)
            {
                alice.Append(symbols);
                bob.Append(re, im);
            }
        }

        if (screened && (alice.FindFault() ?? bob.Faults().FirstOrDefault()) is { } fault)
        {
            throw new InvalidOperationException($"the simulator's rounds {fault.Reason}");
        }
    }
}
