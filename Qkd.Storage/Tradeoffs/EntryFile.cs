using System.Text;
using System.Text.Json;
using System.Text.Json.Serialization;
using Qkd.Solver.Model;
using Qkd.Solver.Tradeoff;

namespace Qkd.Storage.Tradeoffs;

/// <summary>The exchange format of docs/database.md: one entry a line, each a JSON object with its version and its certificate.</summary>
internal static class EntryFile
{
    public const int Version = 2, MostEntries = 200_000;

    private const int LongestLine = 1 << 18;

    // A setting left out must not pass as zero, nor may two readers of a line disagree about it.
    private static readonly JsonSerializerOptions Strict = new(Json.Options)
    {
        RespectRequiredConstructorParameters = true,
        AllowDuplicateProperties = false,
    };

    public static string Write(TradeoffEntry e) => Json.Write(new Line(
        e.AssumesCutoff ? 1 : Version, e.Settings.Gamma, e.Settings.PKey, e.Settings.Regions.Rings, e.Settings.DiscardRadius, e.Settings.Cutoff,
        e.Detector.EtaD, e.Detector.NuEl, new DesignChannel(e.Design.Transmittance, e.Design.ExcessNoise, e.Design.Phase),
        e.Alpha, e.Kappa, e.F, e.Certificate, e.Settings.Cells?.Radii));

    /// <summary>Reads and checks every entry, or refuses the file by its first bad line.</summary>
    public static List<CheckedEntry> Read(TextReader text, string name, CancellationToken cancellation)
    {
        var entries = new List<CheckedEntry>();
        for (long number = 1; ; number++)
        {
            cancellation.ThrowIfCancellationRequested();
            try
            {
                string? line = ReadLine(text);
                if (line is null)
                {
                    return entries;
                }

                if (line.Length > 0)
                {
                    InputException.ThrowUnless(entries.Count < MostEntries, $"a file may hold at most {MostEntries} entries: split it between lines");
                    entries.Add(new CheckedEntry(Parse(line)));
                }
            }
            catch (Exception error) when (error is InputException or JsonException)
            {
                string cause = error is JsonException ? $"not an entry as qkd db export writes them, one a line ({error.Message})" : error.Message;
                throw new InputException($"{name}, line {number}: {cause}; nothing was imported", error);
            }
        }
    }

    /// <summary>One entry, whose certificate is not checked yet.</summary>
    public static TradeoffEntry ReadOne(string text)
    {
        InputException.ThrowUnless(text.Length <= LongestLine, $"the text is longer than {LongestLine} characters, which no entry is");
        try
        {
            return Parse(text);
        }
        catch (JsonException error)
        {
            throw new InputException($"not an entry as qkd db export writes them ({error.Message})", error);
        }
    }

    private static TradeoffEntry Parse(string text)
    {
        int version = JsonSerializer.Deserialize<Header>(text, Strict)?.Version ?? 0;
        InputException.ThrowUnless(version <= Version, $"the entry has format version {version}, but this release reads up to {Version}: upgrade qkd");
        InputException.ThrowUnless(version >= 1, "the entry has no valid format version");
        Line line = JsonSerializer.Deserialize<Line>(text, Strict)!;
        InputException.ThrowUnless(line.Certificate.Tail is null == (version == 1), "a certificate has a tail in format version 2, and only there");
        KeyCells? cells = line.KeyRadii is null ? null : new KeyCells(line.KeyRadii);
        return new TradeoffEntry(
            new ProtocolSettings(line.Gamma, line.PKey, new Partition(line.Rings), line.DiscardRadius, line.Cutoff, cells),
            new Detector(line.EtaD, line.NuEl),
            new Channel(line.Design.Transmittance, line.Design.ExcessNoise, line.Design.Phase), line.Alpha, line.Kappa, line.F, line.Certificate);
    }

    /// <summary>A trimmed line, or null at the end. Unlike ReadLine, it gives up early on a file without line ends.</summary>
    private static string? ReadLine(TextReader text)
    {
        var line = new StringBuilder();
        for (int next = text.Read(); next != '\n'; next = text.Read())
        {
            if (next < 0 && line.Length == 0)
            {
                return null;
            }

            if (next < 0)
            {
                break;
            }

            if (line.Append((char)next).Length > LongestLine)
            {
                throw new InputException($"the line is longer than {LongestLine} characters, which no entry is");
            }
        }

        // Files joined end to end may carry a byte-order mark each.
        return line.ToString().Trim().TrimStart('\uFEFF');
    }

    private sealed record Header(int Version);

    private sealed record DesignChannel(double Transmittance, double ExcessNoise, double Phase);

    private sealed record Line(
        int Version, double Gamma, double PKey, Ring[] Rings, double DiscardRadius, int Cutoff, double EtaD, double NuEl,
        DesignChannel Design, double Alpha, double Kappa, double[] F, Certificate Certificate,
        [property: JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)] double[]? KeyRadii = null);
}
