namespace Qkd.Drivers.Recordings.Formats;

/// <summary>Fills the bytes from a position on.</summary>
internal delegate void ByteReader(long start, Span<byte> bytes);

/// <summary>Reads at any position of a stream that may only run forwards, as a decompressor does.</summary>
/// <param name="open">Opens the stream at its start.</param>
internal sealed class ByteCursor(Func<Stream> open) : IDisposable
{
    private Stream? stream;
    private long position;

    /// <summary>Throws <see cref="EndOfStreamException"/> unless all the bytes are there.</summary>
    public void Read(long start, Span<byte> bytes)
    {
        if (stream is null || (start < position && !stream.CanSeek))
        {
            Dispose();
            (stream, position) = (open(), 0);
        }

        if (stream.CanSeek)
        {
            position = stream.Position = start <= stream.Length ? start : throw new EndOfStreamException();
        }

        Span<byte> skipped = stackalloc byte[start > position ? 1 << 14 : 0];
        while (position < start)
        {
            Fill(stream, skipped[..(int)Math.Min(skipped.Length, start - position)]);
        }

        Fill(stream, bytes);
    }

    public byte[] Read(long start, int count)
    {
        var bytes = new byte[count];
        Read(start, bytes);
        return bytes;
    }

    public void Dispose()
    {
        stream?.Dispose();
        stream = null;
    }

    private void Fill(Stream source, Span<byte> bytes)
    {
        int read = source.ReadAtLeast(bytes, bytes.Length, throwOnEndOfStream: false);
        position += read;
        if (read < bytes.Length)
        {
            throw new EndOfStreamException();
        }
    }
}
