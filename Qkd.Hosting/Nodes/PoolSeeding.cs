using Microsoft.Extensions.Logging;
using Qkd.Actors;
using Qkd.Storage.Keys;

namespace Qkd.Hosting.Nodes;

/// <summary>
/// Moves a pre-shared seed from its file into the key store, at the start and whenever a new one appears.
/// The file must not stay: it would keep every spent pad on disk.
/// </summary>
internal sealed class PoolSeeding : IAsyncDisposable
{
    private const string Topic = "pool-seed";

    private readonly string path;
    private readonly KeyStore store;
    private readonly ILogger log;
    private readonly PeriodicTimer timer = new(TimeSpan.FromSeconds(1));
    private readonly Task watching;

    public PoolSeeding(string path, KeyStore store, NodeStatus status, ILogger log)
    {
        (this.path, this.store, this.log) = (path, store, log);
        if (!store.Seeded)
        {
            InputException.ThrowUnless(File.Exists(path), $"the key store has no authentication pool, and there is no seed at {path}: run 'qkd lab reseed'");
            Take();
        }

        watching = Watch(status);
    }

    public async ValueTask DisposeAsync()
    {
        timer.Dispose();
        await watching;
    }

    private async Task Watch(NodeStatus status)
    {
        do
        {
            try
            {
                Take();
                status.Set(log, Topic, null);
            }
            catch (Exception error) when (error is InputException or IOException or UnauthorizedAccessException)
            {
                // The file may be on its way still, and the old pool serves meanwhile.
                status.Set(log, Topic, $"The new seed cannot be taken: {error.Message}");
            }
        }
        while (await timer.WaitForNextTickAsync());
    }

    // After a crash half-way the file is taken again, and the store ignores a seed that it has seen.
    private void Take()
    {
        if (!File.Exists(path))
        {
            return;
        }

        using var file = new FileStream(path, FileMode.Open, FileAccess.ReadWrite, FileShare.ReadWrite | FileShare.Delete);
        byte[] seed = SecretFile.PoolSeed.Read(file);
        store.Seed(seed);
        Array.Clear(seed);

        // In this order, so that a crash never leaves a file of zeros under the name.
        File.Delete(path);
        file.Position = 0;
        file.Write(new byte[file.Length]);
        file.Flush(flushToDisk: true);
        log.LogInformation("Took the seed in {Path} and erased it; the authentication pool is {Pool}", path, store.PoolId);
    }
}
