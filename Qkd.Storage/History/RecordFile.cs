using System.Text.Json;
using Qkd.Stages.Records;

namespace Qkd.Storage.History;

/// <summary>A session's public record as a file, which may come from anyone.</summary>
internal static class RecordFile
{
    /// <summary>The largest real record has about a tenth of this.</summary>
    private const int MostCharacters = 1 << 21;

    public static void Write(string path, SessionRecord record)
    {
        InputException.ThrowUnless(!Path.Exists(path), $"{path} exists: choose another name");
        File.WriteAllText(path, $"{Json.Write(record)}\n");
    }

    public static SessionRecord Read(string path)
    {
        InputException.ThrowUnless(!Directory.Exists(path), $"{path} is a folder: name a record file, or give --data");
        using var reader = new StreamReader(path);
        char[] text = new char[MostCharacters + 1];
        int length = reader.ReadBlock(text);
        InputException.ThrowUnless(length <= MostCharacters, $"{path} is not a session record: it is longer than {MostCharacters} characters");
        try
        {
            using var json = JsonDocument.Parse(text.AsMemory(0, length));
            SessionRecord record = VersionedJson.Read<SessionRecord>(json.RootElement, SessionRecord.FormatVersion, path);
            InputException.ThrowUnless(record.Report.Version <= SessionReport.FormatVersion,
                $"the report in {path} has format version {record.Report.Version}, but this release reads up to {SessionReport.FormatVersion}: upgrade qkd");
            return record;
        }
        catch (Exception error) when (error is JsonException or ArgumentException or InvalidOperationException)
        {
            throw new InputException($"{path} is not a session record: {Terminal.Plain(error.Message)}", error);
        }
    }
}
