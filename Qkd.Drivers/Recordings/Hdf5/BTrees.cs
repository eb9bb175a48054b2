namespace Qkd.Drivers.Recordings.Hdf5;

/// <summary>A node of HDF5's first kind of B-tree, in which keys and children alternate.</summary>
internal sealed class OldTreeNode
{
    private readonly Fields entries;
    private readonly int keyBytes;

    public OldTreeNode(Hdf5File file, long address, int keyBytes)
    {
        Fields head = file.Structure(address, 8).Expect("TREE"u8).Skip(1);
        (Level, Count, this.keyBytes) = (head.Byte(), head.Short(), keyBytes);
        entries = file.Structure(address + 8 + 2 * file.AddressBytes, Count * (keyBytes + file.AddressBytes));
    }

    public int Level { get; }

    public int Count { get; }

    /// <summary>The key before a child, and then the child's address.</summary>
    public Fields Entry(int index) => entries.Ahead(index * (keyBytes + entries.File.AddressBytes));

    public OldTreeNode Child(int index)
    {
        var child = new OldTreeNode(entries.File, Entry(index).Skip(keyBytes).Address(), keyBytes);
        return child.Level == Level - 1 && child.Count > 0 ? child : throw Fields.Damaged();
    }

    public IEnumerable<Fields> Leaves() => Enumerable.Range(0, Count).SelectMany(index => Level == 0 ? [Entry(index)] : Child(index).Leaves());

    /// <param name="compare">Negative for a key before the one sought.</param>
    public Fields? Find(Func<Fields, int> compare)
    {
        int index = BTree.LastNotAfter(Count, each => compare(Entry(each)));
        return index < 0 ? null : Level > 0 ? Child(index).Find(compare) : compare(Entry(index)) == 0 ? Entry(index) : null;
    }
}

/// <summary>HDF5's second kind of B-tree, with records of one size in all nodes.</summary>
internal sealed class BTree
{
    private const int NodeHeadBytes = 6, NodeOverheadBytes = 10, MaxDepth = 16;

    private readonly Hdf5File file;
    private readonly Node? root;
    private readonly int countBytes;

    /// <summary>Of a pointer to a child, by the parent's depth.</summary>
    private readonly int[] pointerBytes;

    public BTree(Hdf5File file, long address)
    {
        this.file = file;
        Fields head = file.Checked(address, 18 + file.AddressBytes + file.LengthBytes).Expect("BTHD"u8).Skip(2);
        (long room, RecordBytes, int depth) = (head.Word() - NodeOverheadBytes, head.Short(), head.Short());
        Fields.Require(RecordBytes > 0 && depth <= MaxDepth);

        // Pointers count the records below them, in as many bytes as a full subtree would need.
        long most = room / RecordBytes;
        (countBytes, pointerBytes) = (Fields.WidthFor(most), new int[depth + 1]);
        for (int level = 1; level <= depth; level++)
        {
            pointerBytes[level] = file.AddressBytes + countBytes + (level > 1 ? Fields.WidthFor(most) : 0);
            long records = (room - pointerBytes[level]) / (RecordBytes + pointerBytes[level]);
            most = (records + 1) * most + records;
        }

        root = head.Skip(2).Address() is not Fields.Undefined and long first ? Load(first, head.Short(), depth) : null;
    }

    public int RecordBytes { get; }

    /// <summary>Bisects sorted entries; −1 if all come after the one sought.</summary>
    public static int LastNotAfter(int count, Func<int, int> compare)
    {
        int low = -1;
        for (int high = count; high - low > 1;)
        {
            int middle = (low + high) / 2;
            (low, high) = compare(middle) <= 0 ? (middle, high) : (low, middle);
        }

        return low;
    }

    public IEnumerable<Fields> Records() => root is null ? [] : Records(root);

    /// <param name="compare">Negative for a record before the one sought.</param>
    public Fields? Find(Func<Fields, int> compare)
    {
        for (Node? node = root; node is not null;)
        {
            int index = LastNotAfter(node.Count, each => compare(Record(node, each)));
            if (index >= 0 && compare(Record(node, index)) == 0)
            {
                return Record(node, index);
            }

            node = node.Depth > 0 ? Child(node, index + 1) : null;
        }

        return null;
    }

    private IEnumerable<Fields> Records(Node node) => Enumerable.Range(0, node.Count).Select(index => Record(node, index))
        .Concat(Enumerable.Range(0, node.Depth > 0 ? node.Count + 1 : 0).SelectMany(index => Records(Child(node, index))));

    private Fields Record(Node node, int index) => node.Body.Ahead(index * RecordBytes).Take(RecordBytes);

    private Node Child(Node node, int index)
    {
        Fields pointer = node.Body.Ahead(node.Count * RecordBytes + index * pointerBytes[node.Depth]);
        return Load(pointer.Address(), pointer.Number(countBytes), node.Depth - 1);
    }

    private Node Load(long address, long count, int depth)
    {
        Fields body = file.Checked(address, NodeHeadBytes + count * RecordBytes + (count + 1) * pointerBytes[depth]);
        return new Node(body.Expect(depth > 0 ? "BTIN"u8 : "BTLF"u8).Skip(2), (int)count, depth);
    }

    private sealed record Node(Fields Body, int Count, int Depth);
}
