using Qkd.Drivers.Recordings.Formats;

namespace Qkd.Drivers.Recordings.Hdf5;

/// <summary>A name in a group: an address in the same file, or a path there or in another.</summary>
internal sealed record Link(string Name, long Address, string? Path = null, string? File = null);

/// <summary>Lists groups, in each of the three ways that HDF5 stores them, and follows links.</summary>
internal static class Groups
{
    private const int MaxHops = 16;

    public static Link[] LinksOf(Hdf5Object group)
    {
        IEnumerable<Link> links = group.Find(Message.SymbolTable) is { } table
            ? InSymbolTable(table)
            : group.All(Message.Link).Concat(InHeap(group.Find(Message.LinkInfo))).Select(Parse);
        Link[] all = [.. links.Take(Contents.MaxColumns + 1)];
        return all.Length <= Contents.MaxColumns ? all : throw new InvalidDataException($"a group has more than {Contents.MaxColumns} members");
    }

    public static Hdf5Object Follow(Hdf5Object group, Link link)
    {
        int hops = 0;
        return Step(group, link);

        Hdf5Object Step(Hdf5Object from, Link next)
        {
            if (next.Path is null)
            {
                return new Hdf5Object(from.File, next.Address);
            }

            Hdf5File file = next.File is null ? from.File : from.File.Folder.Open(from.File.Folder.Resolve(from.File, next.File));
            Hdf5Object at = next.File is null && !next.Path.StartsWith('/') ? from : new Hdf5Object(file, file.Root);
            foreach (string name in next.Path.Split('/').Where(name => name is not ("" or ".")))
            {
                Link found = Array.Find(LinksOf(at), each => each.Name == name)
                    ?? throw new InvalidDataException($"it leads to '{next.Path}' in {System.IO.Path.GetFileName(file.Path)}, which is missing");
                at = found.Path is null || ++hops <= MaxHops ? Step(at, found) : throw new InvalidDataException("its links lead in a circle");
            }

            return at;
        }
    }

    private static IEnumerable<Link> InSymbolTable(Fields table)
    {
        const int SoftLink = 2;
        Hdf5File file = table.File;
        var tree = new OldTreeNode(file, table.Address(), file.LengthBytes);
        Fields names = Heaps.Local(file, table.Address());
        int entryBytes = 2 * file.AddressBytes + 24;
        foreach (long node in tree.Leaves().Take(Contents.MaxColumns).Select(leaf => leaf.Skip(file.LengthBytes).Address()))
        {
            Fields entries = file.Structure(node + 8, file.Structure(node, 8).Expect("SNOD"u8).Skip(2).Short() * entryBytes);
            while (entries.Left > 0)
            {
                Fields entry = entries.Take(entryBytes);
                (string name, long address) = (names.Ahead(entry.Address()).Name(), entry.Address());
                yield return new Link(name, address, entry.Word() == SoftLink ? names.Ahead(entry.Skip(4).Word()).Name() : null);
            }
        }
    }

    private static IEnumerable<Fields> InHeap(Fields? info)
    {
        if (info is null || info.Skip((info.Skip(1).Byte() & 1) != 0 ? 8 : 0).Address() is not (not Fields.Undefined and long heap))
        {
            return [];
        }

        // A record is the hash of a name, and then the link's place in the heap.
        return new BTree(info.File, info.Address()).Records().Select(record => record.Skip(4)).Select(Heaps.Fractal(info.File, heap));
    }

    private static Link Parse(Fields link)
    {
        const int Hard = 0, Soft = 1, External = 64;
        int flags = link.Expect([1]).Byte(), kind = (flags & 8) != 0 ? link.Byte() : Hard;
        link.Skip(((flags & 4) != 0 ? 8 : 0) + ((flags & 0x10) != 0 ? 1 : 0));
        string name = link.Take(link.Number(1 << (flags & 3))).Text();
        return kind switch
        {
            Hard => new Link(name, link.Address()),
            Soft => new Link(name, Fields.Undefined, link.Take(link.Short()).Text()),
            External => new Link(name, Fields.Undefined, File: link.Skip(3).Name(), Path: link.Name()),
            _ => throw Fields.Damaged(),
        };
    }
}
