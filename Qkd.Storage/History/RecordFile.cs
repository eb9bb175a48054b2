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
        return Parse(text.AsMemory(0, reader.ReadBlock(text)), path);
    }

    /// <param name="path">Names the text in a refusal.</param>
    public static SessionRecord Parse(ReadOnlyMemory<char> text, string path)
    {
        InputException.ThrowUnless(text.Length <= MostCharacters, $"{path} is not a session record: it is longer than {MostCharacters} characters");
        try
        {
            using var json = JsonDocument.Parse(text);
            SessionRecord record = VersionedJson.Read<SessionRecord>(json.RootElement, SessionRecord.FormatVersion, path);
            InputException.ThrowUnless(record.Report.Version <= SessionReport.FormatVersion,
                $"the report in {path} has format version {record.Report.Version}, but this release reads up to {SessionReport.FormatVersion}: upgrade qkd");
            JsonElement report = json.RootElement.GetProperty("report");
            RequireStated(report, record.Report.Epsilon, path);
            RequireStated(report.TryGetProperty("calibration", out JsonElement calibration) ? calibration : default, record.Report.Calibration?.Epsilon, path);
            return record;
        }
        catch (Exception error) when (error is JsonException or ArgumentException or InvalidOperationException or KeyNotFoundException)
        {
            throw new InputException($"{path} is not a session record: {Terminal.Plain(error.Message)}", error);
        }
    }

    // An ε follows from other fields and is not read, so a false one would otherwise pass unseen.
    private static void RequireStated(JsonElement part, double? epsilon, string path)
    {
        if (part.ValueKind == JsonValueKind.Object && part.TryGetProperty("epsilon", out JsonElement stated) && stated.ValueKind != JsonValueKind.Null)
        {
            InputException.ThrowUnless(stated.GetDouble() >= epsilon * (1 - 1e-6),
                $"{path} states an epsilon of {stated.GetDouble():G3}, but its other fields give {epsilon?.ToString("G3", null) ?? "none"}");
        }
    }
}
