using Qkd.Stages;
using Qkd.Storage;
using Qkd.Storage.Keys;

namespace Qkd.Tests.Storage.Keys;

internal sealed class ManualClock : TimeProvider
{
    public DateTimeOffset Now { get; set; } = DateTimeOffset.UnixEpoch;

    public override DateTimeOffset GetUtcNow() => Now;
}

/// <summary>Alice's and Bob's stores in one data folder, with the ledger's messages carried by the test.</summary>
internal sealed class StorePair : IDisposable
{
    public static readonly TimeSpan Lifetime = TimeSpan.FromMinutes(10);

    public static readonly HoldTerms Terms = new(Lifetime);

    private readonly SeededRandom random = new(1);

    public StorePair(long? capacityBits = null)
    {
        Alice = new KeyStore(Data.Keys(Party.Alice), capacityBits, Clock);
        Bob = new KeyStore(Data.Keys(Party.Bob), capacityBits, Clock);
    }

    public TempFolder Folder { get; } = new();

    public DataFolder Data => new(Folder.Path);

    public ManualClock Clock { get; } = new();

    public KeyStore Alice { get; }

    public KeyStore Bob { get; }

    public KeyStore this[Party party] => party == Party.Alice ? Alice : Bob;

    public static Draw Draw(int bytes, int keys = 1) =>
        new("master", ["slave"], [], bytes, [.. Enumerable.Range(0, keys).Select(_ => Guid.NewGuid())]);

    public static ClaimResult Claim(KeyStore store, Draw draw, string slave = "slave") =>
        store.Held.Claim([new Claim(draw.Master, slave, draw.KeyIds)])[0];

    public static DrawRefusal? Follow(KeyStore store, LedgerPosition peer, DrawBatch? offer = null) =>
        store.File.Change(books => store.Ledger.Follow(books, peer, offer, Terms));

    public KeyStore Other(KeyStore store) => store == Alice ? Bob : Alice;

    public byte[] RandomBytes(int count) => BitString.Random(8L * count, random).ToPacked();

    public SessionKey NewKey(long bits, bool simulated = false, int refillPads = 0) =>
        new(Alice.NextSession(), Guid.NewGuid(), BitString.Random(bits, random), simulated, Alice.NextRefillPad, refillPads);

    public void Commit(SessionKey key)
    {
        Bob.Prepare(key);
        Alice.Commit(key);
        Bob.Resolve(key.Id, commit: true);
    }

    public byte[] AddKey(int bytes, bool simulated = false)
    {
        SessionKey key = NewKey(8L * bytes, simulated);
        Commit(key);
        return key.Key.ToPacked();
    }

    public void Tell(KeyStore from) => Assert.Null(Follow(Other(from), from.Ledger.Position()));

    public void Connect()
    {
        Tell(Alice);
        Tell(Bob);
        Tell(Alice);
    }

    /// <summary>The first half of a delivery. Null if the peer refuses.</summary>
    public DrawBatch? Offer(KeyStore master, Draw draw)
    {
        LedgerPosition position = master.Ledger.Position();
        DrawBatch batch = master.Ledger.Propose([draw], Terms).Batch;
        return batch.Draws is not [] && Follow(Other(master), position, batch) is null ? batch : null;
    }

    public DeliveredKey[] Deliver(KeyStore master, Draw draw)
    {
        DeliveredKey[] keys = master.Ledger.Deliver(Offer(master, draw)!, Terms)![0];
        Tell(master);
        return keys;
    }

    public byte[] Export(KeyStore store) => File.ReadAllBytes(KeyExport.ToFile(store, Folder[Guid.NewGuid().ToString()]).File);

    /// <summary>Random bytes as sorted 8-byte pieces, to compare them in any order.</summary>
    public static ulong[] Pieces(IEnumerable<byte> bytes) =>
        [.. bytes.Chunk(8).Where(piece => piece.Length == 8).Select(piece => BitConverter.ToUInt64(piece)).Order()];

    /// <summary>How many of the secret's 8-byte pieces can be found in the store's file or its journal.</summary>
    public static int PiecesOnDisk(KeyStore store, byte[] secret)
    {
        HashSet<ulong> pieces = [.. Pieces(secret)];
        int total = pieces.Count;
        foreach (string path in Directory.GetFiles(Path.GetDirectoryName(store.File.Path)!, "keys.db*"))
        {
            using var file = new FileStream(path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite);
            byte[] bytes = new byte[file.Length];
            file.ReadExactly(bytes);
            for (int i = 0; i + 8 <= bytes.Length; i++)
            {
                pieces.Remove(BitConverter.ToUInt64(bytes, i));
            }
        }

        return total - pieces.Count;
    }

    public void Dispose()
    {
        Alice.Dispose();
        Bob.Dispose();
        Folder.Dispose();
    }
}
