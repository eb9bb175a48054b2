using System.Numerics;
using System.Text;

namespace Qkd.Drivers.Recordings.Hdf5;

/// <summary>Reads the little-endian fields of one HDF5 structure in turn.</summary>
internal sealed class Fields(ReadOnlyMemory<byte> bytes, Hdf5File file)
{
    /// <summary>All bits set: an address that leads nowhere, or an extent without limit.</summary>
    public const long Undefined = -1;

    public Hdf5File File => file;

    public int Position { get; private set; }

    public int Left => bytes.Length - Position;

    public ReadOnlySpan<byte> Rest => bytes.Span[Position..];

    public static InvalidDataException Damaged() => new("its HDF5 structure is damaged");

    public static void Require(bool holds)
    {
        if (!holds)
        {
            throw Damaged();
        }
    }

    /// <summary>The bytes that HDF5 gives to a field whose values reach this far.</summary>
    public static int WidthFor(long largest) => BitOperations.Log2((ulong)largest) / 8 + 1;

    public Fields Skip(long count)
    {
        Require(count >= 0 && count <= Left);
        Position += (int)count;
        return this;
    }

    public Fields Take(long count)
    {
        int start = Position;
        return new Fields(bytes[start..Skip(count).Position], file);
    }

    /// <summary>Another reader, from a distance ahead of this one.</summary>
    public Fields Ahead(long distance = 0) => new Fields(bytes[Position..], file).Skip(distance);

    public long Number(int width)
    {
        Require(width <= 8);
        long value = 0;
        ReadOnlySpan<byte> digits = bytes.Span[Position..Skip(width).Position];
        for (int i = width - 1; i >= 0; i--)
        {
            value = value << 8 | digits[i];
        }

        return value;
    }

    public int Byte() => (int)Number(1);

    public int Short() => (int)Number(2);

    public long Word() => Number(4);

    public long Address() => Limited(file.AddressBytes);

    public long Length() => Limited(file.LengthBytes);

    /// <summary>A number, or <see cref="Undefined"/>.</summary>
    public long Limited(int width) => Number(width) is var value && width < 8 && value == (1L << 8 * width) - 1 ? Undefined : value;

    /// <summary>Text up to a zero, which is padded to a multiple of bytes.</summary>
    public string Name(int multiple = 1)
    {
        int length = Rest.IndexOf((byte)0);
        Require(length >= 0);
        return Take((length + multiple) / multiple * multiple).Text();
    }

    /// <summary>All that is left, up to any zero.</summary>
    public string Text() => Encoding.UTF8.GetString(Rest.IndexOf((byte)0) is >= 0 and int end ? Rest[..end] : Rest);

    public Fields Expect(ReadOnlySpan<byte> signature)
    {
        Require(Rest.StartsWith(signature));
        return Skip(signature.Length);
    }

    public T[] Many<T>(long count, Func<T> read)
    {
        Require(count >= 0 && count <= Left);
        return [.. Enumerable.Range(0, (int)count).Select(_ => read())];
    }
}
