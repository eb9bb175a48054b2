using Qkd.Drivers;
using Qkd.Drivers.Simulation;
using Qkd.Solver.Model;
using Qkd.Stages.Announcement;
using Qkd.Stages.Categorisation;
using Qkd.Stages.Estimation;
using Qkd.Stages.Screening;

namespace Qkd.Trials.Screening;

/// <summary>A session as far as its last check, without actors, stores or decoders.</summary>
/// <param name="Counts">Empty if a fault ended it before the announcements.</param>
/// <param name="Fault">Why it gives no key, or null.</param>
internal sealed record ScreenedSession(Calibration Calibration, long[] Counts, string? Fault)
{
    /// <param name="sendsOutcomes">Plays a receiver that categorises by itself, so that only its outcomes can be checked.</param>
    public static ScreenedSession Run(
        SimulatedLink link, ISampleReceiver receiver, ProtocolSettings settings, long rounds, bool sendsOutcomes, CancellationToken cancellation)
    {
        var request = new AcquisitionRequest(Guid.Empty, 1, 0, rounds, settings, 0);
        ScreenedReceiver? screened = sendsOutcomes ? null : new ScreenedReceiver(receiver);
        SampleSetup? unscreened = sendsOutcomes ? receiver.Start(request, cancellation) : null;
        Calibration calibration = unscreened?.Calibration ?? screened!.Begin(request, cancellation);
        Categoriser? categoriser = unscreened is null ? null : new Categoriser(settings, 0, unscreened.Random);
        (var sent, var alice, var bob) = (new FibreSymbols(link, request), new AliceRounds(settings, rounds), new BobRounds(settings, rounds));
        using ByteScreen symbols = ByteScreen.OfSymbols(rounds), outcomes = ByteScreen.OfOutcomes(rounds);
        byte[] bytes = new byte[SampleScreen.BlockRounds];
        float[] re = new float[bytes.Length], im = new float[bytes.Length];
        try
        {
            for (long done = 0; done < rounds; done += bytes.Length)
            {
                Span<byte> block = bytes.AsSpan(0, (int)Math.Min(bytes.Length, rounds - done));
                sent.Draw(block);
                symbols.Append(block);
                alice.Append(block);
                screened?.Measure(block, cancellation);
                if (categoriser is not null)
                {
                    receiver.Sample(re.AsSpan(0, block.Length), im.AsSpan(0, block.Length), cancellation);
                    categoriser.Categorise(re.AsSpan(0, block.Length), im.AsSpan(0, block.Length), block);
                    outcomes.Append(block);
                }

                bob.Append(block);
            }
        }
        catch (DeviceException fatal)
        {
            return new ScreenedSession(calibration, [], fatal.Message);
        }

        DeviceFault? fault = symbols.FindFault() ?? (screened is null ? outcomes.FindFault() : screened.Faults.FirstOrDefault());
        return fault is null ? Counted(alice, bob, settings, calibration) : new ScreenedSession(calibration, [], fault.Reason);
    }

    private static ScreenedSession Counted(AliceRounds alice, BobRounds bob, ProtocolSettings settings, Calibration calibration)
    {
        var stretches = new StretchScreen(settings);
        foreach (AnnouncementBlock block in bob.Announcements)
        {
            stretches.Append(block.Regions, alice.Sift(block));
        }

        long[] counts = alice.Counts;
        ChannelEstimate estimate = ChannelEstimator.Estimate(counts, settings, calibration);
        return new ScreenedSession(calibration, counts, Plausibility.FindFault(estimate, counts, settings)
            ?? (CountScreen.FindFault(counts, settings, calibration) ?? stretches.FindFault(estimate, calibration))?.Reason);
    }
}
