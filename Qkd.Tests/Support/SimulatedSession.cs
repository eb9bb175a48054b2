using Qkd.Drivers;
using Qkd.Drivers.Simulation;
using Qkd.Solver.Model;
using Qkd.Stages.Announcement;
using Qkd.Stages.Estimation;

namespace Qkd.Tests.Support;

/// <summary>A session up to its announcements, straight from the drivers and without actors.</summary>
internal sealed record SimulatedSession(ProtocolSettings Settings, Calibration Calibration, AliceRounds Alice, BobRounds Bob)
{
    public static readonly ProtocolSettings Paper = new(0.86, 0.74, Partition.Paper(1.6, 5.9));

    public static readonly ProtocolSettings Fine = new(0.93, 0.8,
        new Partition([new(0.5, 16), new(0.9, 16), new(1.3, 16), new(1.7, 16), new(2.1, 16), new(2.6, 16), new(3.2, 16)]), DiscardRadius: 0.6);

    public static readonly SimulatedLink Link = new(Channel.AtDistance(5), Detector.Paper, FibreSeed: 1) { Repeatable = true };

    public ChannelEstimate Estimate => ChannelEstimator.Estimate(Bob.Counts, Settings, Calibration);

    public string? Fault => Plausibility.FindFault(Estimate, Bob.Counts, Settings);

    public static ProtocolSettings Profile(bool fine) => fine ? Fine : Paper;

    public static AcquisitionRequest Request(ProtocolSettings settings, long rounds, long session = 1) => new(Guid.NewGuid(), session, 0, rounds, settings, 0);

    public static SimulatedSession Run(SimulatedLink link, AcquisitionRequest request) => Run(new SimulatedTransmitter(link), new SimulatedReceiver(link), request);

    public static SimulatedSession Run(ITransmitter transmitter, IReceiver receiver, AcquisitionRequest request)
    {
        CancellationToken cancellation = TestContext.Current.CancellationToken;
        Calibration calibration = receiver.Begin(request, cancellation);
        transmitter.Begin(request, cancellation);
        byte[] symbols = new byte[request.Rounds], outcomes = new byte[request.Rounds];
        transmitter.Transmit(symbols, cancellation);
        receiver.Measure(outcomes, cancellation);
        return Sift(request.Settings, calibration, symbols, outcomes);
    }

    public static SimulatedSession Sift(ProtocolSettings settings, Calibration calibration, byte[] symbols, byte[] outcomes)
    {
        var session = new SimulatedSession(settings, calibration, new AliceRounds(settings, symbols.Length), new BobRounds(settings, outcomes.Length));
        // Pieces of an odd size, which neither words nor blocks divide.
        for (int start = 0; start < symbols.Length; start += 100_003)
        {
            int count = Math.Min(100_003, symbols.Length - start);
            session.Alice.Append(symbols.AsSpan(start, count));
            session.Bob.Append(outcomes.AsSpan(start, count));
        }

        foreach ((int index, AnnouncementBlock block) in session.Bob.Announcements.Index())
        {
            session.Bob.Count(index, session.Alice.Sift(block));
        }

        return session;
    }
}
