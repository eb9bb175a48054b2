using System.Diagnostics;

namespace Qkd.Storage.Keys;

/// <param name="Offset">Bits of the link's key that precede the file's. With <paramref name="Bits"/> it identifies the file at both sides.</param>
/// <param name="AwaitingExportBits">Key that the other side has exported in further files.</param>
/// <param name="Repeats">The file of an interrupted export, which may hold some of the same key.</param>
internal sealed record ExportResult(string File, long Bits, long Offset, bool Simulated, long AwaitingExportBits, string? Repeats);

/// <summary>Moves key from a store to a new file, so that each side's n-th export holds the same bytes.</summary>
internal static class KeyExport
{
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(15), Poll = TimeSpan.FromMilliseconds(20);

    public static ExportResult ToFile(KeyStore store, string path, CancellationToken cancellation = default)
    {
        store.Discord.ThrowIfAny(store.File.Path);
        FileStream target = Create(path);
        Parcel parcel;
        bool simulated;
        try
        {
            using (target)
            {
                parcel = NextParcel(store, cancellation) ?? throw new InputException($"{store.File.Path} has no key available to export");
                store.Exports.NoteFile(parcel, target.Name);
                simulated = store.Exports.Write(parcel, target);
            }
        }
        catch
        {
            // The key is still in the store, so no copy may stay behind.
            File.Delete(path);
            throw;
        }

        string? repeats = parcel.File != target.Name && File.Exists(parcel.File) ? parcel.File : null;
        long bits = 8 * (parcel.Stop - parcel.Start);
        return new ExportResult(target.Name, bits, 8 * parcel.Start, simulated, store.Summary().AwaitingExportBits, repeats);
    }

    private static FileStream Create(string path)
    {
        InputException.ThrowUnless(!Path.Exists(path), $"{path} already exists, and an export never overwrites: choose a new file");
        try
        {
            return PrivateFiles.Open(path, FileMode.CreateNew, FileShare.None);
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            throw new InputException($"{path} cannot be created: {error.Message}", error);
        }
    }

    // A linked node makes the parcel in its turn and has the peer confirm it, so that nothing can come between.
    private static Parcel? NextParcel(KeyStore store, CancellationToken cancellation)
    {
        if (store.Exports.Next is null && LinkedMark.IsHeld(store))
        {
            store.Exports.Wanted = true;
            var waited = Stopwatch.StartNew();
            while ((store.Exports.Wanted || store.Exports.Next is { Agreed: false }) && LinkedMark.IsHeld(store) && waited.Elapsed < Patience)
            {
                if (cancellation.WaitHandle.WaitOne(Poll))
                {
                    store.Exports.Wanted = false;
                    cancellation.ThrowIfCancellationRequested();
                }
            }

            if (!store.Exports.Wanted)
            {
                return store.Exports.Next;
            }
        }

        store.Exports.SetAsideAlone();
        return store.Exports.Next;
    }
}
