using System.Globalization;
using System.Text.Json;
using Qkd.Stages.Waveforms;

namespace Qkd.Drivers.Waveforms;

/// <summary>A waveform's layout as JSON with comments (docs/waveforms.md). An unknown field is refused, since it may be a mistyped one.</summary>
internal sealed class LayoutFile
{
    public const int Version = 1;

    private const int MaxBytes = 1 << 16;
    private const double FastestRate = 1e12;

    private readonly Dictionary<string, JsonElement> given = [];
    private readonly List<string> known = ["comment"];

    private LayoutFile(JsonElement root)
    {
        InputException.ThrowUnless(root.ValueKind == JsonValueKind.Object, "it must be one JSON object");
        foreach (JsonProperty field in root.EnumerateObject())
        {
            InputException.ThrowUnless(given.TryAdd(field.Name, field.Value), $"{field.Name} is given twice");
        }
    }

    public static WaveformLayout Read(string path)
    {
        try
        {
            InputException.ThrowUnless(File.Exists(path), Directory.Exists(path) ? "it is a folder, not a file" : "there is no such file");
            using var reader = new StreamReader(path);
            var text = new char[MaxBytes + 1];
            int length = reader.ReadBlock(text);
            InputException.ThrowUnless(length <= MaxBytes, $"it is longer than {MaxBytes} characters, and so no layout");
            return Parse(new string(text, 0, length));
        }
        catch (Exception error) when (error is InputException or IOException or UnauthorizedAccessException)
        {
            throw new InputException($"the layout {path}: {error.Message}", error);
        }
    }

    public static WaveformLayout Parse(string json)
    {
        try
        {
            using var document = JsonDocument.Parse(json, new() { CommentHandling = JsonCommentHandling.Skip, AllowTrailingCommas = true });
            return new LayoutFile(document.RootElement).ToLayout();
        }
        catch (JsonException error)
        {
            throw new InputException(
                $"it is not JSON, from line {error.LineNumber + 1}, column {error.BytePositionInLine + 1}. Comments begin with //", error);
        }
        catch (InvalidOperationException error)
        {
            throw new InputException("it holds text that is not valid Unicode", error);
        }
    }

    private static double InRange(string name, JsonElement value, double least, double most) =>
        value.ValueKind == JsonValueKind.Number && value.TryGetDouble(out double number) && number >= least && number <= most
            ? number
            : throw new InputException(string.Create(CultureInfo.InvariantCulture, $"{name} must be a number from {least:G4} to {most:G4}"));

    private WaveformLayout ToLayout()
    {
        long version = Count("version", 1, int.MaxValue, Version);
        InputException.ThrowUnless(version == Version, $"it has version {version}, and this qkd reads only version {Version}: update qkd");
        WaveformLayout layout = (Find("kind") is { ValueKind: JsonValueKind.String } kind ? kind.GetString() : null) switch
        {
            "pulsed" => Pulsed(),
            "continuous" => Continuous(),
            _ => throw new InputException("kind must be \"pulsed\" or \"continuous\""),
        };
        layout = layout with
        {
            ZcRoot = (int)Count("zc_root", 1, 1 << 16, layout.ZcRoot),
            AdcRange = Pair("adc_range", -1e12, 1e12),
            BeatRange = Pair("beat_range", -FastestRate, FastestRate),
            MaxClockPpm = Number("max_clock_ppm", 1, 300, layout.MaxClockPpm),
        };
        if (given.Keys.Except(known).FirstOrDefault() is { } unknown)
        {
            throw new InputException($"a {layout.Kind} layout has no field '{unknown}'. Its fields are {string.Join(", ", known.Order())}");
        }

        layout.Validate();
        return layout;
    }

    private PulsedLayout Pulsed()
    {
        var usual = new PulsedLayout
        {
            AdcRate = AdcRate(),
            AdcBits = AdcBits(),
            Linewidth = Linewidth(),
            NumSymbols = NumSymbols(),
            DacRate = Number("dac_rate", 1, FastestRate, 256e6),
            ZcLength = ZcLength(31),
        };
        return usual with
        {
            PulseRate = Number("pulse_rate", 1, FastestRate, usual.PulseRate),
            Width = Number("width", 1e-13, 1, usual.Width),
            ReferencePhotons = Number("reference_photons", 1, 1e9, usual.ReferencePhotons),
            SkewDegrees = Number("skew_degrees", -15, 15, usual.SkewDegrees),
        };
    }

    private ContinuousLayout Continuous()
    {
        var usual = new ContinuousLayout
        {
            AdcRate = AdcRate(),
            AdcBits = AdcBits(),
            Linewidth = Linewidth(),
            NumSymbols = NumSymbols(),
            DacRate = Number("dac_rate", 1, FastestRate, 500e6),
            ZcLength = ZcLength(3989),
        };
        return usual with
        {
            SymbolRate = Number("symbol_rate", 1, FastestRate, usual.SymbolRate),
            RollOff = Number("roll_off", 0.1, 1, usual.RollOff),
            FrequencyShift = Number("frequency_shift", -FastestRate, FastestRate, usual.FrequencyShift),
            Variance = Number("variance", 1e-9, 1e3, usual.Variance),
            PilotsFrequencies = Pair("pilots_frequencies", -FastestRate, FastestRate) ?? usual.PilotsFrequencies,
            PilotsAmplitudes = Pair("pilots_amplitudes", 1e-6, 1e3) ?? usual.PilotsAmplitudes,
            ZcRate = Number("zc_rate", 0, FastestRate, usual.ZcRate),
            MaxSideband = Number("max_sideband", 0, 0.1, usual.MaxSideband),
            NumZerosStart = Count("num_zeros_start", 0, 1_000_000_000, 0),
            NumZerosEnd = Count("num_zeros_end", 0, 1_000_000_000, 0),
        };
    }

    private double AdcRate() => Number("adc_rate", 1, FastestRate);

    private int AdcBits() => (int)Count("adc_bits", 4, 16);

    private double Linewidth() => Number("linewidth", 0, 1e7);

    private long NumSymbols() => Count("num_symbols", 500, 1_000_000_000);

    private int ZcLength(int usual) => (int)Count("zc_length", 2, 1 << 16, usual);

    private JsonElement? Find(string name)
    {
        known.Add(name);
        return given.TryGetValue(name, out JsonElement value) && value.ValueKind != JsonValueKind.Null ? value : null;
    }

    private double Number(string name, double least, double most, double? usual = null) =>
        Find(name) is { } value ? InRange(name, value, least, most) : usual ?? throw new InputException($"{name} is missing");

    private long Count(string name, long least, long most, long? usual = null) => Number(name, least, most, usual) is var number && double.IsInteger(number)
        ? (long)number
        : throw new InputException($"{name} must be a whole number");

    private (double, double)? Pair(string name, double least, double most) => Find(name) switch
    {
        null => null,
        { ValueKind: JsonValueKind.Array } list when list.GetArrayLength() == 2 =>
            (InRange($"each of {name}", list[0], least, most), InRange($"each of {name}", list[1], least, most)),
        _ => throw new InputException($"{name} must be a list of two numbers"),
    };
}
