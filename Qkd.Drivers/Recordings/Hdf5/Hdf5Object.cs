namespace Qkd.Drivers.Recordings.Hdf5;

internal enum Message
{
    Dataspace = 1,
    LinkInfo = 2,
    Datatype = 3,
    Link = 6,
    ExternalFiles = 7,
    Layout = 8,
    Filters = 11,
    Attribute = 12,
    Continuation = 16,
    SymbolTable = 17,
}

/// <summary>A group, a dataset or a named type: the messages of its header.</summary>
internal sealed class Hdf5Object
{
    private const int MaxBlocks = 1 << 12, SharedFlag = 2;

    private readonly List<(Message Type, bool Shared, Fields Body)> messages = [];

    public Hdf5Object(Hdf5File file, long address)
    {
        (File, Address) = (file, address);
        Fields lead = file.Structure(address, 16);
        bool old = !lead.Rest.StartsWith("OHDR"u8);
        int flags = old ? 0 : lead.Skip(5).Byte();
        Queue<Fields> blocks = new([old ? file.Structure(address + 16, lead.Expect([1]).Skip(7).Word()) : FirstBlock(flags)]);
        int headBytes = old ? 8 : (flags & 4) != 0 ? 6 : 4;
        for (long count = 0, bytes = 0; blocks.TryDequeue(out Fields? block); count++)
        {
            while (block.Left >= headBytes)
            {
                Fields head = block.Take(headBytes);
                var type = (Message)head.Number(old ? 2 : 1);
                Fields body = block.Take(head.Short());
                if (type == Message.Continuation)
                {
                    (long at, long length) = (body.Address(), body.Length());
                    Fields.Require(count < MaxBlocks && (bytes += length) < Hdf5File.MaxStructureBytes);
                    blocks.Enqueue(old ? file.Structure(at, length) : file.Checked(at, length - 4).Expect("OCHK"u8));
                }
                else if (Enum.IsDefined(type))
                {
                    messages.Add((type, (head.Byte() & SharedFlag) != 0, body));
                }
            }
        }
    }

    public Hdf5File File { get; }

    public long Address { get; }

    public bool IsDataset => messages.Any(message => message.Type == Message.Layout);

    public Fields? Find(Message type) => All(type).FirstOrDefault();

    public IEnumerable<Fields> All(Message type) =>
        messages.Where(message => message.Type == type).Select(message => message.Shared ? Shared(type, message.Body.Ahead()) : message.Body.Ahead());

    /// <summary>The bytes of an attribute in the header itself, where MATLAB and pandas keep theirs.</summary>
    public Fields? Attribute(string name)
    {
        foreach (Fields attribute in messages.Where(each => each is { Type: Message.Attribute, Shared: false }).Select(each => each.Body.Ahead()))
        {
            int version = attribute.Byte();
            int[] sizes = attribute.Skip(1).Many(3, () => version == 1 ? (attribute.Short() + 7) / 8 * 8 : attribute.Short());
            if (attribute.Skip(version >= 3 ? 1 : 0).Take(sizes[0]).Text() == name)
            {
                return attribute.Skip(sizes[1] + sizes[2]);
            }
        }

        return null;
    }

    private Fields FirstBlock(int flags)
    {
        int sizeAt = 6 + ((flags & 0x20) != 0 ? 16 : 0) + ((flags & 0x10) != 0 ? 4 : 0), width = 1 << (flags & 3);
        return File.Checked(Address, sizeAt + width + File.Structure(Address + sizeAt, width).Number(width)).Skip(sizeAt + width);
    }

    // The message stands in another object's header, as a named type does.
    private Fields Shared(Message type, Fields pointer)
    {
        (int version, int place) = (pointer.Byte(), pointer.Byte());
        if (version == 3 && place == 1)
        {
            throw new InvalidDataException("its description lies in a table of shared messages, which is not read: copy it to a new file with h5copy");
        }

        var owner = new Hdf5Object(File, pointer.Skip(version == 1 ? 6 + File.LengthBytes : 0).Address());
        return owner.messages.Find(message => message.Type == type && !message.Shared).Body ?? throw Fields.Damaged();
    }
}
