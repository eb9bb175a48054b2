using System.Collections.Concurrent;
using System.Net;
using System.Net.Security;
using System.Net.Sockets;
using System.Security.Authentication;
using Akka.Actor;
using Akka.Actor.Setup;
using Akka.Configuration;
using Akka.Remote.Transport;
using Qkd.Actors.Tls;

namespace Qkd.Actors.Cluster;

/// <summary>On a system's event stream: another node could not be dialled.</summary>
internal sealed record DialFailed(Address Node, string Cause);

/// <summary>
/// Akka's TCP transport, with the same frames and settings, over our own TLS. Akka's cannot be given a trust policy, so it
/// fetches what a stranger's certificate names; nor can it send a chain, take a new certificate or close one connection.
/// </summary>
internal sealed class TlsTransport : Transport, IDisposable
{
    private readonly ClusterOptions options;
    private readonly TlsGate gate;
    private readonly TimeSpan timeout;
    private readonly Socket listener = new(AddressFamily.InterNetwork, SocketType.Stream, ProtocolType.Tcp);
    private readonly CancellationTokenSource stopping = new();
    private readonly CancellationToken stopped;
    private readonly ConcurrentDictionary<Task, bool> running = new();
    private Address own = null!;

    public TlsTransport(ActorSystem system, Config config)
    {
        (System, Config, SchemeIdentifier, stopped) = (system, config, "ssl.tcp", stopping.Token);
        Parts parts = system.Settings.Setup.Get<Parts>().Value;
        (options, gate) = (parts.Options, parts.Gate);
        MaximumPayloadBytes = config.GetByteSize("maximum-frame-size")!.Value;
        timeout = config.GetTimeSpan("connection-timeout");
    }

    public override bool IsResponsibleFor(Address remote) => true;

    public override Task<(Address, TaskCompletionSource<IAssociationEventListener>)> Listen()
    {
        listener.Bind(new IPEndPoint(options.Listen.Resolve(), options.Listen.Port));
        listener.Listen();
        int port = options.Address.Port > 0 ? options.Address.Port : ((IPEndPoint)listener.LocalEndPoint!).Port;
        own = new Address(SchemeIdentifier, System.Name, options.Address.Host, port);
        var akka = new TaskCompletionSource<IAssociationEventListener>(TaskCreationOptions.RunContinuationsAsynchronously);
        Track(Accept(akka.Task));
        return Task.FromResult((own, akka));
    }

    public override async Task<AssociationHandle> Associate(Address remoteAddress)
    {
        var socket = new Socket(AddressFamily.InterNetwork, SocketType.Stream, ProtocolType.Tcp);
        var handshake = new TlsHandshake(gate, remoteAddress.Host!);
        try
        {
            return await Connect(socket, handshake, remoteAddress, dial: true);
        }
        catch (Exception error) when (IsFailure(error))
        {
            string cause = error is OperationCanceledException ? $"no answer within {timeout.TotalSeconds} s"
                : handshake.Outcome == HandshakeOutcome.Refused ? "its certificate was refused"
                : error.GetBaseException().Message;
            System.EventStream.Publish(new DialFailed(remoteAddress.WithProtocol(options.Alice.Protocol), cause));
            throw new InvalidAssociationException($"{remoteAddress} cannot be dialled: {cause}");
        }
    }

    public override async Task<bool> Shutdown()
    {
        await stopping.CancelAsync().ConfigureAwait(false);
        await Task.WhenAll(running.Keys).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        Dispose();
        return true;
    }

    public void Dispose()
    {
        listener.Dispose();
        stopping.Dispose();
    }

    private static bool IsFailure(Exception error) =>
        error is IOException or SocketException or AuthenticationException or OperationCanceledException;

    private async Task Accept(Task<IAssociationEventListener> ready)
    {
        IAssociationEventListener akka = await ready.WaitAsync(stopped).ConfigureAwait(false);
        while (true)
        {
            try
            {
                Track(Answer(await listener.AcceptAsync(stopped).ConfigureAwait(false), akka));
            }
            catch (SocketException)
            {
                // The caller gave up first, or the process is short of handles for the moment.
                await Task.Delay(100, stopped).ConfigureAwait(false);
            }
        }
    }

    private async Task Answer(Socket socket, IAssociationEventListener akka)
    {
        var caller = (IPEndPoint)socket.RemoteEndPoint!;
        var remote = new Address(SchemeIdentifier, System.Name, $"{caller.Address}", caller.Port);
        try
        {
            akka.Notify(new InboundAssociation(await Connect(socket, new TlsHandshake(gate, remote.Host!), remote, dial: false)));
        }
        catch (Exception error) when (IsFailure(error))
        {
            // The gate has logged what is worth it, and the caller dials again.
        }
    }

    private async Task<TlsConnection> Connect(Socket socket, TlsHandshake handshake, Address remote, bool dial)
    {
        // Not on the thread of the actor or of the loop that asked.
        await Task.CompletedTask.ConfigureAwait(ConfigureAwaitOptions.ForceYielding);
        using var limit = CancellationTokenSource.CreateLinkedTokenSource(stopped);
        limit.CancelAfter(timeout);
        SslStream? tls = null;
        try
        {
            socket.NoDelay = true;
            if (dial)
            {
                await socket.ConnectAsync(remote.Host!, remote.Port!.Value, limit.Token);
            }

            tls = new SslStream(new NetworkStream(socket, ownsSocket: true));
            await (dial ? tls.AuthenticateAsClientAsync(handshake.AsClient(), limit.Token) : tls.AuthenticateAsServerAsync(handshake.AsServer(), limit.Token));
            var connection = new TlsConnection(own, remote, tls, (int)MaximumPayloadBytes);
            Track(connection.Run(handshake, stopped));
            return connection;
        }
        catch (Exception error)
        {
            // A connection that merely ends says nothing about certificates: nodes stop and networks fail.
            if (error is AuthenticationException)
            {
                handshake.Fail(error.GetBaseException().Message);
            }

            tls?.Dispose();
            socket.Dispose();
            throw;
        }
    }

    private void Track(Task task)
    {
        running[task] = true;
        task.ContinueWith(done => running.TryRemove(done, out _), TaskScheduler.Default);
    }

    /// <summary>What the transport needs beyond its configuration, since Akka constructs it.</summary>
    internal sealed class Parts(ClusterOptions options, TlsGate gate) : Setup
    {
        public ClusterOptions Options => options;

        public TlsGate Gate => gate;
    }
}
