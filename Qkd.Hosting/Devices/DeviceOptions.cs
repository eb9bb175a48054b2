using Qkd.Drivers;
using Qkd.Hosting.Sessions;
using Qkd.Stages;

namespace Qkd.Hosting.Devices;

/// <summary>Where a link's rounds come from.</summary>
internal abstract record DeviceOptions
{
    public abstract ITransmitter OpenTransmitter(LinkOptions link);

    /// <param name="designations">Decides which rounds make key.</param>
    public abstract IReceiver OpenReceiver(LinkOptions link, IRandomSource designations);
}
