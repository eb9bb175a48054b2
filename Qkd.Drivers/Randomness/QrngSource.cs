using Qkd.Stages;

namespace Qkd.Drivers.Randomness;

/// <summary>
/// A quantum random number generator's device file or pipe. No byte is used before its whole batch has passed the
/// <see cref="HealthTests"/>. A fault throws <see cref="DeviceException"/>, and the next draw tries again with new bytes.
/// </summary>
internal sealed class QrngSource : IRandomSource, IDisposable
{
    public const int BatchBytes = 128 * HealthTests.Window;

    private readonly Lock gate = new();
    private readonly string path;
    private readonly TimeSpan timeout;
    private readonly HealthTests health = new();
    private readonly byte[] batch = new byte[BatchBytes];
    private FileStream? file;
    private Task<string?>? reading;
    private long bytesRead;
    private int left;

    public QrngSource(string path, TimeSpan timeout)
    {
        InputException.ThrowUnless(File.Exists(path), $"the random source {path} is not a device file or pipe that exists");
        (this.path, this.timeout) = (path, timeout);
        // Devices and pipes have no length.
        Simulated = (File.ResolveLinkTarget(path, returnFinalTarget: true) ?? new FileInfo(path)) is FileInfo { Exists: true, Length: > 0 };
    }

    /// <summary>True for an ordinary file, which gives every run the same bytes, as a seed does.</summary>
    public bool Simulated { get; }

    public void Fill(Span<byte> bytes)
    {
        lock (gate)
        {
            while (!bytes.IsEmpty)
            {
                if (left == 0)
                {
                    AwaitBatch();
                }

                Span<byte> taken = batch.AsSpan(BatchBytes - left, Math.Min(left, bytes.Length));
                taken.CopyTo(bytes);
                taken.Clear();
                left -= taken.Length;
                bytes = bytes[taken.Length..];
            }
        }
    }

    /// <summary>Closes the file. A later draw opens it again, since a device may come back, and goes on where this one stopped.</summary>
    public void Dispose() => Interlocked.Exchange(ref file, null)?.Dispose();

    private void AwaitBatch()
    {
        // Neither opening nor reading a silent pipe can be interrupted, so a thread of its own does both and may outlast the wait.
        reading ??= Task.Factory.StartNew(ReadBatch, CancellationToken.None, TaskCreationOptions.LongRunning, TaskScheduler.Default);
        if (!reading.Wait(timeout))
        {
            throw new DeviceException($"the random source {path} stalled: it gave fewer than {BatchBytes} bytes in {timeout.TotalSeconds} s");
        }

        (string? fault, reading) = (reading.Result, null);
        left = fault is null ? BatchBytes : throw new DeviceException($"the random source {path} {fault}");
    }

    private string? ReadBatch()
    {
        try
        {
            FileStream source = file ??= new FileStream(path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite, bufferSize: 0);
            if (Simulated)
            {
                source.Position = bytesRead;
            }

            if (source.ReadAtLeast(batch, BatchBytes, throwOnEndOfStream: false) == BatchBytes)
            {
                bytesRead += BatchBytes;
                return health.FindFault(batch);
            }

            Dispose();
            return "is exhausted";
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException or ObjectDisposedException)
        {
            Dispose();
            return $"cannot be read: {error.Message}";
        }
    }
}
