using Qkd.Drivers;
using Qkd.Drivers.Simulation;
using Qkd.Hosting.Sessions;
using Qkd.Stages;

namespace Qkd.Hosting.Devices;

/// <summary>Simulated optics inside each party's process.</summary>
internal sealed record SimulatorOptions(SimulatedLink Link) : DeviceOptions
{
    public override ITransmitter OpenTransmitter(LinkOptions link) => new SimulatedTransmitter(Link);

    // Under a seed the simulator draws the designations session by session, so that one session's fate does not change the next.
    public override IReceiver OpenReceiver(LinkOptions link, IRandomSource designations) =>
        new SimulatedReceiver(Link, link.Randomness.Seed is null ? designations : null);
}
