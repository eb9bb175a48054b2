using Qkd.Hosting.Configuration;
using Qkd.Hosting.Lab;
using Qkd.Hosting.Nodes;
using Qkd.Storage;
using Qkd.Storage.Keys;

namespace Qkd.Trials.Soak;

/// <summary>Exports all key at both parties, as a user would, and checks that the two streams are the same with no gap or repeat.</summary>
internal sealed class KeyComparison(LabFolder lab)
{
    private readonly Side alice = new(lab, NodeRole.Alice, Party.Alice), bob = new(lab, NodeRole.Bob, Party.Bob);

    public long EqualBits { get; private set; }

    /// <summary>Whether both parties have given up the same amount, and neither has a key in doubt.</summary>
    public bool Level => alice.Settled && bob.Settled;

    /// <summary>Compares as far as both have got. Throws <see cref="InvalidDataException"/> at a difference.</summary>
    public void Advance(CancellationToken cancellation)
    {
        alice.Export(cancellation);
        bob.Export(cancellation);
        int common = Math.Min(alice.Pending.Count, bob.Pending.Count);
        if (!alice.Pending[..common].SequenceEqual(bob.Pending[..common]))
        {
            throw new InvalidDataException($"Alice's and Bob's keys differ after bit {EqualBits}");
        }

        alice.Pending.RemoveRange(0, common);
        bob.Pending.RemoveRange(0, common);
        EqualBits += 8L * common;
    }

    private sealed class Side(LabFolder lab, NodeRole role, Party party)
    {
        private readonly string store = lab.Party(role).Values.DataFolder().Keys(party), file = Path.Combine(lab.Root, $"{role.Word()}.export");
        private long exportedBits;
        private bool inDoubt;

        public List<byte> Pending { get; } = [];

        public bool Settled => Pending.Count == 0 && !inDoubt;

        public void Export(CancellationToken cancellation)
        {
            using var keys = new KeyStore(store);
            if (keys.Discord.Explain() is { } discord)
            {
                throw new InvalidDataException(discord);
            }

            try
            {
                // Once for new key, and again for each parcel that the other party's exports have set aside.
                bool more = keys.Summary().StoredBits > 0;
                while (more)
                {
                    more = Append(KeyExport.ToFile(keys, file, cancellation)).AwaitingExportBits > 0;
                }
            }
            catch (InputException)
            {
                // A key is in doubt, so the store refuses until the parties have met again.
            }

            inDoubt = keys.Prepared.Count > 0 || keys.Summary().StoredBits > 0;
        }

        private ExportResult Append(ExportResult result)
        {
            Pending.AddRange(File.ReadAllBytes(file));
            File.Delete(file);
            if (result.Offset != exportedBits)
            {
                throw new InvalidDataException($"{party}'s export starts at bit {result.Offset}, where {exportedBits} was due");
            }

            exportedBits += result.Bits;
            return result;
        }
    }
}
