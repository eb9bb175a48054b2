using Qkd.Drivers.Recordings.Frames;

namespace Qkd.Drivers.Recordings.Formats;

/// <summary>Bytes that can be read again and again: a file, what it unpacks to, or a member of an archive.</summary>
/// <param name="name">Its file name, without the ending of any compression.</param>
/// <param name="length">Null where only reading it all tells.</param>
internal sealed class ByteSource(string name, Func<Stream> open, long? length = null)
{
    private long? length = length;

    public string Name => name;

    public string Extension => Path.GetExtension(name).ToLowerInvariant();

    public long Length => length ??= Count();

    public static ByteSource Of(string path) => new(path, () => File.OpenRead(path), new FileInfo(path).Length);

    public Stream Open() => open();

    public byte[] Head(int most)
    {
        using Stream stream = open();
        var head = new byte[most];
        return head[..stream.ReadAtLeast(head, most, throwOnEndOfStream: false)];
    }

    /// <summary>Stretches of these bytes, one after the other, in a stream that can seek.</summary>
    public ByteSource Slice(string sliceName, params (long Start, long Bytes)[] stretches)
    {
        if (stretches.Any(stretch => stretch.Start < 0 || stretch.Bytes < 0 || stretch.Bytes > Length - stretch.Start))
        {
            throw new EndOfStreamException();
        }

        stretches = [.. stretches.Where(stretch => stretch.Bytes > 0)];
        long[] starts = FrameStarts.Of(stretches.Select(stretch => stretch.Bytes));
        return new ByteSource(sliceName, () => new Stretches(new ByteCursor(open), stretches, starts), starts[^1]);
    }

    private long Count()
    {
        using Stream stream = open();
        var buffer = new byte[1 << 16];
        long total = 0;
        while (stream.Read(buffer) is > 0 and int read)
        {
            total += read;
        }

        return total;
    }

    private sealed class Stretches(ByteCursor source, (long Start, long Bytes)[] stretches, long[] starts) : ReadingStream(source)
    {
        private readonly ByteCursor cursor = source;

        public override bool CanSeek => true;

        public override long Length => starts[^1];

        public override int Read(byte[] buffer, int offset, int count) => Read(buffer.AsSpan(offset, count));

        public override int Read(Span<byte> buffer)
        {
            if (Position >= Length)
            {
                return 0;
            }

            int index = FrameStarts.IndexOf(starts, Position), count = (int)Math.Min(buffer.Length, starts[index + 1] - Position);
            cursor.Read(stretches[index].Start + Position - starts[index], buffer[..count]);
            Position += count;
            return count;
        }
    }
}
