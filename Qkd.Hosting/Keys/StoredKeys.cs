using System.Data.Common;
using Qkd.Storage;
using Qkd.Storage.Keys;

namespace Qkd.Hosting.Keys;

/// <summary>What an operator does to a party's key store, whether or not the party is running.</summary>
internal sealed class StoredKeys(DataFolder data, Party party)
{
    public KeyStore Open()
    {
        string path = data.Keys(party);
        InputException.ThrowUnless(File.Exists(path), $"there is no key store at {path}: check --data and --party");
        return new KeyStore(path);
    }

    public ExportResult Export(string path, CancellationToken cancellation)
    {
        using KeyStore store = Open();
        ShowToNeighbour(store);
        ExportResult result = KeyExport.ToFile(store, path, cancellation);
        ShowToNeighbour(store);
        return result;
    }

    /// <summary>Empties a store that a comparison has stopped, and returns the bits erased.</summary>
    public long Recover()
    {
        using KeyStore store = Open();
        InputException.ThrowUnless(store.Discord != Discord.None,
            $"{store.File.Path} is not stopped, and recovery would erase its key: if the other party's store is, let the two connect first");
        return store.Empty();
    }

    // Where both parties share a folder, the other store can remember an export that no link has carried yet.
    private void ShowToNeighbour(KeyStore store)
    {
        string path = data.Keys(party == Party.Alice ? Party.Bob : Party.Alice);
        if (!File.Exists(path))
        {
            return;
        }

        try
        {
            using var neighbour = new KeyStore(path);
            StoreComparison.Show(store, neighbour);
        }
        catch (Exception error) when (error is IOException or InputException or UnauthorizedAccessException or DbException)
        {
            // The export does not depend on it: the two are compared when they next connect.
        }
    }
}
