using System.Runtime.CompilerServices;
using Microsoft.Extensions.Logging.Abstractions;
using Qkd.Hosting.Sessions;
using Qkd.Stages.Records;
using Qkd.Storage;
using Qkd.Storage.Keys;

namespace Qkd.Library;

/// <summary>One end of the link.</summary>
public enum Side
{
    /// <summary>The transmitter's.</summary>
    Alice,

    /// <summary>The receiver's.</summary>
    Bob,
}

/// <summary>How a session ended. It holds nothing secret.</summary>
public sealed class SessionResult
{
    private readonly SessionRecord record;

    internal SessionResult(SessionRecord record) => this.record = record;

    /// <summary>Counts the link's sessions from 1.</summary>
    public long Number => record.Report.Session;

    /// <summary>The key's length; 0 if there is none.</summary>
    public long KeyBits => record.Report.KeyBits;

    /// <summary>Why there is no key; null if there is one.</summary>
    public string? Reason => record.Report.Reason;

    /// <summary>Whether the key is not secret.</summary>
    public bool Simulated => record.Report.Simulated;

    /// <summary>The whole report with its certificate, as JSON for <see cref="Audit.Of"/>.</summary>
    public string Record => Json.Write(record);
}

/// <summary>Makes key from the caller's own optics, with both parties in this process.</summary>
public static class Sessions
{
    private static readonly TimeSpan KeyLifetime = TimeSpan.FromMinutes(10);

    /// <summary>Runs sessions, and yields each once its key is in both stores.</summary>
    /// <param name="link">Its <see cref="Link.Gamma"/> must be stated.</param>
    /// <param name="transmitter">Alice's optics.</param>
    /// <param name="receiver">Bob's optics.</param>
    /// <param name="dataFolder">Holds the stores, as <c>--data</c> does for the <c>qkd</c> command.</param>
    /// <param name="count">How many sessions; 0 runs until cancelled.</param>
    /// <param name="cancellation">Aborts the sessions under way.</param>
    /// <exception cref="ArgumentException">A value is out of range, or the folder cannot be used.</exception>
    public static async IAsyncEnumerable<SessionResult> RunAsync(
        Link link, ITransmitter transmitter, IReceiver receiver, string dataFolder, long count = 1,
        [EnumeratorCancellation] CancellationToken cancellation = default)
    {
        ArgumentNullException.ThrowIfNull(transmitter);
        ArgumentNullException.ThrowIfNull(receiver);
        ArgumentException.ThrowIfNullOrEmpty(dataFolder);
        await using LocalLink local = Arguments.Checked(() =>
        {
            InputException.ThrowUnless(link.Gamma is not null, $"{nameof(link.Gamma)} must be stated, since a wrong value can make a key insecure");
            var options = new LinkOptions(new DataFolder(dataFolder), new CallersDevices(transmitter, receiver))
            {
                Policy = link.ToPolicy() with { Sessions = count },
            };
            return new LocalLink(options, new Decoders(), NullLoggerFactory.Instance);
        });
        try
        {
            await local.StartLedgers(new HoldTerms(KeyLifetime), cancellation).ConfigureAwait(false);
        }
        catch (InputException refusal)
        {
            throw new ArgumentException(refusal.Message, nameof(dataFolder), refusal);
        }

        await foreach (SessionReport report in local.Start(cancellation).ConfigureAwait(false))
        {
            yield return new SessionResult(local.Alice.History.FindRecord(report.Id) ?? new SessionRecord(report, null));
        }
    }

    /// <summary>Writes a side's available key to a new file and spends it, as <c>qkd keys export</c> does. Both sides get the same bytes.</summary>
    /// <returns>The bits written.</returns>
    /// <exception cref="ArgumentException">There is no key to export, or the file exists.</exception>
    public static long ExportKey(string dataFolder, Side side, string file) => Arguments.Checked(() =>
    {
        string path = new DataFolder(dataFolder).Keys(side == Side.Alice ? Party.Alice : Party.Bob);
        InputException.ThrowUnless(File.Exists(path), $"there is no key store at {path}");
        using var store = new KeyStore(path);
        return KeyExport.ToFile(store, file).Bits;
    });
}
