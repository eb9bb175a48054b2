using Microsoft.Extensions.Logging;
using Qkd.Drivers;
using Qkd.Stages;
using Qkd.Storage;
using Qkd.Storage.History;
using Qkd.Storage.Keys;
using Qkd.Storage.Replays;
using Qkd.Storage.Tradeoffs;

namespace Qkd.Actors.Sessions;

/// <summary>A party's stores, devices and secrets. They outlive its actors, and even its actor system.</summary>
internal sealed class PartyResources
{
    public required Party Party { get; init; }

    public required SessionPolicy Policy { get; init; }

    /// <summary>Alice's transmitter or Bob's receiver.</summary>
    public required IDevice Device { get; init; }

    /// <summary>Draws Alice's Toeplitz seeds, or Bob's frame-hash seeds.</summary>
    public required IRandomSource Seeds { get; init; }

    public required KeyStore Keys { get; init; }

    public required SessionHistory History { get; init; }

    public required TradeoffDatabase Tradeoffs { get; init; }

    /// <summary>Null for the simulator.</summary>
    public required ReplayLog? Replays { get; init; }

    /// <summary>Shared by Alice and Bob alone.</summary>
    public required byte[] LinkSecret { get; init; }

    /// <summary>Shared by Alice and her decoders alone; empty at Bob.</summary>
    public required byte[] DecoderSecret { get; init; }

    public required NodeStatus Status { get; init; }

    public required ILogger Log { get; init; }

    /// <summary>Whether each report is printed anyway, so that a session without key needs no warning in the log.</summary>
    public bool Attended { get; init; }

    /// <summary>Whether this party's keys are not secret. A live device says so only once it is connected.</summary>
    public bool Simulated => Device.Simulated || Seeds.Simulated || Policy.AllowReplay;

    /// <summary>Bob's device, behind the screen if it delivers samples. A margin that the user stated gets no room made for it.</summary>
    public IReceiver Receiver => field ??= Device is ISampleReceiver samples
        ? new ScreenedReceiver(samples, Policy.CalibrationMargin is null ? Policy.MarginFor : null)
        : (IReceiver)Device;

    /// <summary>Alice's memory of earlier sessions.</summary>
    public SessionPlanner Planner => field ??= new SessionPlanner(this);

    // A stage of a stopped actor system may still be finishing a call when its successor starts.
    public Lock DeviceTurn { get; } = new();

    public Lock CommitTurn { get; } = new();
}
