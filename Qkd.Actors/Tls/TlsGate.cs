using System.Collections.Concurrent;
using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using Microsoft.Extensions.Logging;

namespace Qkd.Actors.Tls;

/// <summary>
/// Decides who may use a TLS port. It follows its files while the node runs, and closes the connections that a change shuts out.
/// </summary>
internal sealed class TlsGate : IDisposable
{
    private static readonly TimeSpan Period = TimeSpan.FromSeconds(2);

    private readonly TlsFiles files;
    private readonly NodeStatus status;
    private readonly ILogger log;
    private readonly ExpiryWatch expiry;
    private readonly ConcurrentDictionary<TlsHandshake, Action> open = new();
    private readonly Lock turn = new();
    private readonly Timer timer;
    private volatile Credentials current;
    private string digest;

    /// <summary>Throws <see cref="InputException"/> if a file cannot be used.</summary>
    public TlsGate(TlsFiles files, NodeStatus status, ILogger log)
    {
        (this.files, this.status, this.log) = (files, status, log);
        (digest, current) = (Digest(), Credentials.Load(files));
        expiry = new ExpiryWatch(files, status, log);
        Refusals = new RefusalLog(files.Peers, status, log);
        Refresh();
        timer = new Timer(_ => Refresh(), null, Period, Period);
    }

    public Credentials Current => current;

    public RefusalLog Refusals { get; }

    /// <summary>Takes up changed files, and applies them to the open connections.</summary>
    public void Refresh()
    {
        lock (turn)
        {
            if (Digest() is var now && now != digest)
            {
                digest = now;
                Reload();
            }

            foreach ((TlsHandshake connection, Action close) in open)
            {
                if (!connection.IsStillAdmitted(current) && open.TryRemove(connection, out _))
                {
                    close();
                }
            }

            expiry.Check(current);
            Refusals.Tick();
        }
    }

    public void Watch(TlsHandshake connection, X509Certificate2 peer, Action close)
    {
        open[connection] = close;
        expiry.Meet(peer);
    }

    public void Forget(TlsHandshake connection) => open.TryRemove(connection, out _);

    public void Dispose() => timer.Dispose();

    // Each part on its own, so that a certificate that is half replaced does not hold up a revocation.
    private void Reload()
    {
        var faults = new List<string>();
        Credentials old = current;
        bool neverListed = ReferenceEquals(old.Access, AccessList.Open) && !File.Exists(files.Access);
        current = old with
        {
            Own = Read(() => Identity.Load(files.Certificate, files.Key), old.Own),
            Trust = Read(() => Trust.Load(files.Authority), old.Trust),
            Access = neverListed ? old.Access : Read(() => AccessList.Load(files.Access), old.Access),
        };
        status.Set(log, $"files for {files.Peers}", faults is [] ? null : $"The earlier file stays in use: {string.Join("; ", faults)}");
        log.LogInformation("Read the certificates and the access list for {Peers} again", files.Peers);

        T Read<T>(Func<T> read, T earlier)
        {
            try
            {
                return read();
            }
            catch (Exception error) when (error is InputException or IOException or UnauthorizedAccessException or CryptographicException)
            {
                faults.Add(error.Message);
                return earlier;
            }
        }
    }

    private string Digest() => string.Join(' ', new[] { files.Certificate, files.Key, files.Authority, files.Access }.Select(path =>
    {
        try
        {
            return File.Exists(path) ? Convert.ToHexString(SHA256.HashData(File.ReadAllBytes(path))) : "missing";
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            return "unreadable";
        }
    }));
}
