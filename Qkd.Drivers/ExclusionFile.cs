using System.Buffers.Binary;
using System.Globalization;
using System.Numerics;
using System.Text;
using System.Text.RegularExpressions;

namespace Qkd.Drivers;

/// <summary>
/// A list of Alice's disclosed symbols: their numbers from 0, or a mask. A misread list would make key from public symbols,
/// so whatever could mean two things is refused. Recordings are read in single precision, which cannot count this far.
/// </summary>
/// <param name="RoundOfSymbol">Renumbers a symbol where the replay has dropped some; null for one that is gone already.</param>
internal sealed partial record ExclusionFile(string Path, Func<long, long?>? RoundOfSymbol = null)
{
    /// <param name="skipped">Alice's rounds before the first that both parties hold.</param>
    /// <param name="rounds">The replay's.</param>
    /// <param name="symbols">All that Alice's recording holds, if it is at hand.</param>
    public ExcludedRounds Read(long skipped, long rounds, long? symbols)
    {
        try
        {
            long? held = RoundOfSymbol is null ? symbols : null;
            var excluded = new ExcludedRounds(rounds);
            foreach (long symbol in Disclosed(held))
            {
                Require(held is null || symbol < held, $"it names symbol {symbol}, but Alice's {held} symbols count from 0");
                if ((RoundOfSymbol is null ? symbol : RoundOfSymbol(symbol)) is { } round && !excluded.Add(round - skipped))
                {
                    throw new InvalidDataException($"it names symbol {symbol} twice: the numbers must count through all frames, not start anew in each");
                }
            }

            return excluded;
        }
        catch (Exception error) when (error is InvalidDataException or IOException or UnauthorizedAccessException)
        {
            throw new InputException($"--exclude {Path}: {(error is EndOfStreamException ? "the file is truncated" : error.Message)}", error);
        }
    }

    private static void Require(bool holds, string otherwise)
    {
        if (!holds)
        {
            throw new InvalidDataException(otherwise);
        }
    }

    private IEnumerable<long> Disclosed(long? symbols)
    {
        Require(Numbers().Any(), "it names no round");
        if (Numbers().Take(3).Count() < 3 || Numbers().Any(number => number > 1))
        {
            return Numbers();
        }

        long length = Numbers().LongCount();
        Require(symbols is null || length == symbols, $"as a mask it needs one entry for each of Alice's {symbols} symbols, but it has {length}");
        return Marked();
    }

    private IEnumerable<long> Marked()
    {
        long symbol = 0;
        foreach (long entry in Numbers())
        {
            if (entry == 1)
            {
                yield return symbol;
            }

            symbol++;
        }
    }

    private IEnumerable<long> Numbers()
    {
        using FileStream file = File.OpenRead(Path);
        bool numpy = file.ReadByte() == 0x93;
        file.Position = 0;
        foreach (double number in numpy ? FromNumpy(file) : FromText(file))
        {
            yield return number is >= 0 and < 1e15 && double.IsInteger(number)
                ? (long)number
                : throw new InvalidDataException($"it holds {number}, but rounds are whole numbers from 0");
        }
    }

    private static IEnumerable<double> FromText(Stream file)
    {
        using var reader = new StreamReader(file);
        bool headed = false;
        for (long line = 1, found = 0; reader.ReadLine() is { } text; line++)
        {
            string cell = text.Trim(' ', '\t', '\u00A0', '"', ',', ';', '\u001A');
            if (cell is "" || cell[0] is '#' or '%')
            {
                continue;
            }

            double? number = bool.TryParse(cell, out bool set) ? (set ? 1 : 0)
                : double.TryParse(cell, NumberStyles.Float, CultureInfo.InvariantCulture, out double parsed) && !Grouped().IsMatch(cell) ? parsed : null;
            if (number is null && (found > 0 || headed || !char.IsLetter(cell[0])))
            {
                throw new InvalidDataException($"line {line} is not one whole number: give one a line, without separators, or a .npy file");
            }

            (headed, found) = (true, found + (number is null ? 0 : 1));
            if (number is not null)
            {
                yield return number.Value;
            }
        }
    }

    private static IEnumerable<double> FromNumpy(Stream file)
    {
        using var reader = new BinaryReader(file);
        byte[] lead = reader.ReadBytes(8);
        int headerBytes = lead is [.., 1, _] ? reader.ReadUInt16() : (int)Math.Min(reader.ReadUInt32(), ushort.MaxValue);
        Match header = Header().Match(Encoding.UTF8.GetString(reader.ReadBytes(headerBytes)));
        Require(header.Success, "it must hold one row of integers, 64-bit floats or booleans: join frames with numbers that count through all of them");
        (string type, bool bigEndian) = (header.Groups["type"].Value, header.Groups["order"].Value == ">");
        byte[] value = new byte[type[1] - '0'];
        long count = long.Parse(header.Groups["count"].ValueSpan, provider: null);
        Require(file.Length - file.Position == count * value.Length, $"it does not hold the {count} values that its header announces");
        for (; count > 0; count--)
        {
            file.ReadExactly(value);
            value.AsSpan(0, bigEndian ? value.Length : 0).Reverse();
            yield return type == "f8" ? BinaryPrimitives.ReadDoubleLittleEndian(value) : (double)new BigInteger(value, type[0] != 'i');
        }
    }

    [GeneratedRegex(@"'descr':\s*'(?<order>[<>|=])(?<type>b1|[iu][1248]|f8)'.*'shape':\s*\((1,\s*)?(?<count>[0-9]{1,15})(,|,\s*1)\)")]
    private static partial Regex Header();

    /// <summary>A point that may group thousands.</summary>
    [GeneratedRegex(@"^[1-9][0-9]{0,2}\.[0-9]{3}$")]
    private static partial Regex Grouped();
}
