using System.Globalization;
using System.Text;
using ExcelDataReader;
using Qkd.Drivers.Recordings.Text;

namespace Qkd.Drivers.Recordings.Formats;

/// <summary>Excel's workbooks, through ExcelDataReader. Each sheet becomes text with tabs, and so follows the rules of text tables.</summary>
internal static class Workbook
{
    private const int MaxTextBytes = 128 << 20, MaxStringBytes = 32 << 20;

    // The library names Windows code pages even where it needs none.
    static Workbook() => Encoding.RegisterProvider(CodePagesEncodingProvider.Instance);

    public static ReadOnlySpan<byte> OldMagic => [0xD0, 0xCF, 0x11, 0xE0, 0xA1, 0xB1, 0x1A, 0xE1];

    /// <param name="members">Those of its zip archive, if it is one.</param>
    public static Contents Open(RecordingFile file, ByteSource source, ByteSource[]? members = null) => new Contents("Excel").Filled(contents =>
    {
        if (members?.Any(member => !member.Name.Contains("worksheets/") && member.Name.StartsWith("xl/s", StringComparison.Ordinal)
            && member.Length > MaxStringBytes) == true)
        {
            throw TooLarge();
        }

        using IExcelDataReader reader = ExcelReaderFactory.CreateReader(new BufferedStream(source.Slice(source.Name, (0, source.Length)).Open()));
        long room = MaxTextBytes;
        do
        {
            string name = reader.ResultsCount > 1 ? reader.Name : "";
            ArraySegment<byte> text = AsText(reader, room);
            room -= text.Count;
            try
            {
                TextFile.AddTable(contents, name, file, () => new StreamReader(new MemoryStream(text.Array!, 0, text.Count)), '\t');
            }
            catch (InvalidDataException error) when (name.Length > 0)
            {
                contents.Unusable.Add($"in sheet '{name}' {error.Message}");
            }
        }
        while (reader.NextResult());
    });

    private static InvalidDataException TooLarge() =>
        new($"the workbook holds more than {MaxTextBytes >> 20} MiB of cells or {MaxStringBytes >> 20} MiB of words: save the sheet as CSV");

    private static ArraySegment<byte> AsText(IExcelDataReader sheet, long room)
    {
        if ((long)sheet.RowCount * sheet.FieldCount > room)
        {
            throw TooLarge();
        }

        var bytes = new MemoryStream();
        using var text = new StreamWriter(bytes);
        (bool inRounds, int blankRows) = (false, 0);
        while (sheet.Read())
        {
            object?[] cells = [.. Enumerable.Range(0, sheet.FieldCount).Select(sheet.GetValue)];
            if (cells.All(cell => cell is null))
            {
                blankRows++;
                continue;
            }

            // The library gives errors such as #DIV/0! as empty cells, so an empty row between two rounds may be a lost one.
            bool numbers = cells.Any(cell => cell is double) && !cells.Any(cell => cell is string);
            string gap = inRounds && numbers ? string.Join('\t', cells.Select(_ => "(empty or an error)")) : "";
            for (inRounds = numbers; blankRows > 0 && bytes.Length <= room; blankRows--)
            {
                text.WriteLine(gap);
            }

            text.WriteLine(string.Join('\t', cells.Select(cell =>
                cell is string words ? string.Join(' ', words.Split('\t', '\r', '\n', '"')) : Convert.ToString(cell, CultureInfo.InvariantCulture))));
            if (bytes.Length > room)
            {
                throw TooLarge();
            }
        }

        text.Flush();
        return new ArraySegment<byte>(bytes.GetBuffer(), 0, (int)bytes.Length);
    }
}
