namespace Qkd.Drivers.Recordings.Formats;

/// <summary>Fills the bytes from a position on.</summary>
internal delegate void ByteReader(long start, Span<byte> bytes);

/// <summary>Reads at any position of a stream that may only run forwards, as a decompressor does. It opens the stream whenever it must.</summary>
/// <param name="open">Opens the stream at its start.</param>
internal sealed class ByteCursor(Func<Stream> open) : IDisposable
{
    private readonly ForwardReaders<Reader> readers = new(() => new Reader(open()));

    /// <summary>Throws <see cref="EndOfStreamException"/> unless all the bytes are there.</summary>
    public void Read(long start, Span<byte> bytes)
    {
        Reader reader = readers.Nearest(each => each.Stream.CanSeek ? 0 : start - each.Position);
        if (reader.Stream.CanSeek)
        {
            reader.Position = reader.Stream.Position = start <= reader.Stream.Length ? start : throw new EndOfStreamException();
        }

        Span<byte> skipped = stackalloc byte[start > reader.Position ? 1 << 14 : 0];
        while (reader.Position < start)
        {
            reader.Fill(skipped[..(int)Math.Min(skipped.Length, start - reader.Position)]);
        }

        reader.Fill(bytes);
    }

    public byte[] Read(long start, int count)
    {
        var bytes = new byte[count];
        Read(start, bytes);
        return bytes;
    }

    public void Dispose() => readers.Dispose();

    private sealed record Reader(Stream Stream) : IDisposable
    {
        public long Position { get; set; }

        public void Fill(Span<byte> bytes)
        {
            int read = Stream.ReadAtLeast(bytes, bytes.Length, throwOnEndOfStream: false);
            Position += read;
            if (read < bytes.Length)
            {
                throw new EndOfStreamException();
            }
        }

        public void Dispose() => Stream.Dispose();
    }
}

/// <summary>A few readers of one source that can only go forwards, so that columns which take turns need not start it again.</summary>
internal sealed class ForwardReaders<T>(Func<T> open) : IDisposable where T : class, IDisposable
{
    private const int Most = 4;

    /// <summary>The one last used comes last.</summary>
    private readonly List<T> readers = [];

    /// <param name="distance">How far a reader has to go; negative if it is past the place.</param>
    public T Nearest(Func<T, double> distance)
    {
        T? nearest = null;
        foreach (T reader in readers)
        {
            nearest = distance(reader) >= 0 && (nearest is null || distance(reader) < distance(nearest)) ? reader : nearest;
        }

        if (nearest is null && readers.Count == Most)
        {
            readers[0].Dispose();
            readers.RemoveAt(0);
        }

        nearest ??= open();
        readers.Remove(nearest);
        readers.Add(nearest);
        return nearest;
    }

    public void Dispose()
    {
        readers.ForEach(reader => reader.Dispose());
        readers.Clear();
    }
}
