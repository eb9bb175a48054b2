namespace Qkd.Drivers.Recordings.Formats;

/// <summary>A stream that only reads, and closes its source with itself.</summary>
internal abstract class ReadingStream(IDisposable source) : Stream
{
    public override bool CanRead => true;

    public override bool CanWrite => false;

    public override long Position { get; set; }

    public override long Seek(long offset, SeekOrigin origin) => CanSeek
        ? Position = offset + origin switch { SeekOrigin.Begin => 0, SeekOrigin.Current => Position, _ => Length }
        : throw new NotSupportedException();

    public override void Flush()
    {
    }

    public override void SetLength(long value) => throw new NotSupportedException();

    public override void Write(byte[] buffer, int offset, int count) => throw new NotSupportedException();

    protected override void Dispose(bool disposing)
    {
        source.Dispose();
        base.Dispose(disposing);
    }
}
