using System.Buffers;
using System.Buffers.Binary;
using System.Net.Security;
using System.Threading.Channels;
using Akka.Actor;
using Akka.Remote.Transport;
using Google.Protobuf;
using Qkd.Actors.Tls;

namespace Qkd.Actors.Cluster;

/// <summary>An open connection between two nodes. Each frame follows its length, in four bytes with the lowest first.</summary>
internal sealed class TlsConnection(Address local, Address remote, SslStream tls, int maxFrameBytes) : AssociationHandle(local, remote)
{
    // Far more than the links' windows. Past it, Akka keeps its frames and tries again.
    private const int MaxWaitingFrames = 4096, BatchBytes = 64 * 1024;

    /// <summary>For the last frames, among them Akka's farewell.</summary>
    private static readonly TimeSpan Linger = TimeSpan.FromSeconds(1);

    private readonly Channel<ByteString> outgoing = Channel.CreateBounded<ByteString>(MaxWaitingFrames);
    private readonly TaskCompletionSource closing = new(TaskCreationOptions.RunContinuationsAsynchronously);

    public override bool Write(ByteString payload) => outgoing.Writer.TryWrite(payload);

    [Obsolete("Akka calls this through the overload that takes a reason.")]
    public override void Disassociate() => closing.TrySetResult();

    /// <summary>Carries frames until either end, the gate or the transport closes the connection.</summary>
    public async Task Run(TlsHandshake handshake, CancellationToken transportStopped)
    {
        using var closed = new CancellationTokenSource();
        using CancellationTokenRegistration stop = transportStopped.Register(() => closing.TrySetResult());
        handshake.Open(() => closing.TrySetResult());
        Task sending = Send(closed.Token), receiving = Receive(closed.Token);

        await Task.WhenAny(sending, receiving, closing.Task);
        outgoing.Writer.TryComplete();
        await sending.WaitAsync(Linger, CancellationToken.None).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        await closed.CancelAsync();
        await Task.WhenAll(sending, receiving).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        handshake.Dispose();
        await tls.DisposeAsync();
        _ = ReadHandlerSource.Task.ContinueWith(akka => akka.Result.Notify(new Disassociated(DisassociateInfo.Unknown)), TaskScheduler.Default);
    }

    private async Task Send(CancellationToken closed)
    {
        var batch = new ArrayBufferWriter<byte>();
        while (await outgoing.Reader.WaitToReadAsync(closed))
        {
            while (batch.WrittenCount < BatchBytes && outgoing.Reader.TryRead(out ByteString? frame))
            {
                BinaryPrimitives.WriteInt32LittleEndian(batch.GetSpan(sizeof(int)), frame.Length);
                batch.Advance(sizeof(int));
                batch.Write(frame.Span);
            }

            await tls.WriteAsync(batch.WrittenMemory, closed);
            batch.ResetWrittenCount();
        }
    }

    private async Task Receive(CancellationToken closed)
    {
        IHandleEventListener akka = await ReadHandlerSource.Task.WaitAsync(closed).ConfigureAwait(ConfigureAwaitOptions.ForceYielding);
        byte[] header = new byte[sizeof(int)];
        while (true)
        {
            await tls.ReadExactlyAsync(header, closed);
            int length = BinaryPrimitives.ReadInt32LittleEndian(header);
            if (length <= 0 || length > maxFrameBytes)
            {
                return;
            }

            byte[] frame = GC.AllocateUninitializedArray<byte>(length);
            await tls.ReadExactlyAsync(frame, closed);
            akka.Notify(new InboundPayload(UnsafeByteOperations.UnsafeWrap(frame)));
        }
    }
}
