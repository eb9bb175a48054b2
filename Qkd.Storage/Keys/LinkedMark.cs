namespace Qkd.Storage.Keys;

/// <summary>A file lock that tells other processes that a store's node is running and linked to its peer. It ends with its process.</summary>
internal static class LinkedMark
{
    /// <summary>Null while someone else holds or tests the mark.</summary>
    public static IDisposable? TryHold(KeyStore store)
    {
        try
        {
            return PrivateFiles.Open(PathOf(store), FileMode.OpenOrCreate, FileShare.None);
        }
        catch (IOException)
        {
            return null;
        }
    }

    public static bool IsHeld(KeyStore store)
    {
        if (!File.Exists(PathOf(store)))
        {
            return false;
        }

        using IDisposable? mark = TryHold(store);
        return mark is null;
    }

    private static string PathOf(KeyStore store) => Path.ChangeExtension(store.File.Path, "linked");
}
