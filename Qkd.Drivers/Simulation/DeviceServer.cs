using Qkd.Drivers.Live;

namespace Qkd.Drivers.Simulation;

/// <summary>Both devices of a simulated link, listening on the device stream.</summary>
internal sealed class DeviceServer(SimulatedLink link, DeviceListener transmitter, DeviceListener receiver, ReceiverData data, TimeSpan timeout)
{
    /// <summary>What the receiver does wrong, and in which of the sessions that it plays, counted from 1.</summary>
    public (StreamFault Kind, long Session)? Fault { get; init; }

    /// <summary>Plays the receiver's side of a session in place of the rounds.</summary>
    public Action<FrameStream, AcquisitionRequest, StreamFault?, CancellationToken>? SendTraces { get; init; }

    /// <summary>Gets a line for each connection.</summary>
    public Action<string> Log { get; init; } = _ => { };

    /// <summary>Plays so many sessions, or with 0 until cancelled. Cancellation ends it without an exception.</summary>
    public async Task PlayAsync(long sessions, CancellationToken cancellation)
    {
        using var accepting = CancellationTokenSource.CreateLinkedTokenSource(cancellation);
        Task Start(DeviceListener listener, FrameType sends) => Task.Factory.StartNew(
            () => Play(listener, sends, sessions, accepting.Token, cancellation),
            CancellationToken.None, TaskCreationOptions.LongRunning, TaskScheduler.Default);
        FrameType received = data == ReceiverData.Samples ? FrameType.FloatSamples : FrameType.Outcomes;
        Task[] devices = [Start(transmitter, FrameType.Symbols), Start(receiver, received)];

        // A session that aborts early reaches only one device, so the other cannot wait for its full count.
        await Task.WhenAny(devices).ConfigureAwait(false);
        accepting.CancelAfter(timeout);
        await Task.WhenAll(devices).ConfigureAwait(false);
    }

    private void Play(DeviceListener listener, FrameType sends, long sessions, CancellationToken accepting, CancellationToken cancellation)
    {
        var player = new DevicePlayer(link, sends, timeout) { SendTraces = listener == receiver ? SendTraces : null };
        string name = listener == receiver ? "receiver" : "transmitter";
        try
        {
            for (long played = 0; sessions == 0 || played < sessions;)
            {
                StreamFault? fault = listener == receiver && Fault?.Session == played + 1 ? Fault?.Kind : null;
                (AcquisitionRequest? request, string? ending) = player.Play(listener.Accept(accepting), fault, cancellation);
                Log(request is null ? $"{name}: {ending}" : $"{name}: session {request.Session}: {ending ?? $"sent {request.Rounds} rounds"}");
                played += request is null ? 0 : 1;
            }
        }
        catch (OperationCanceledException) when (cancellation.IsCancellationRequested || accepting.IsCancellationRequested)
        {
            // A cancelled transfer can get here before the linked token has heard of it, so both are asked.
            Log($"{name}: stopped");
        }
    }
}
