using Qkd.Drivers;
using Qkd.Hosting.Sessions;
using Qkd.Stages;

namespace Qkd.Hosting.Devices;

/// <summary>Where a link's rounds come from.</summary>
internal abstract record DeviceOptions
{
    /// <summary>Which of Alice's symbols become rounds, if a waveform decides that.</summary>
    public string? Waveform { get; init; }

    public abstract ITransmitter OpenTransmitter(LinkOptions link);

    /// <param name="designations">Decides which rounds make key.</param>
    /// <returns>An <see cref="ISampleReceiver"/>, or an <see cref="IReceiver"/>.</returns>
    public abstract IDevice OpenReceiver(LinkOptions link, IRandomSource designations);
}
