using System.Numerics;

namespace Qkd.Stages.Waveforms;

/// <summary>Equally spaced moments on Alice's clock, in seconds from the end of a frame's header.</summary>
internal readonly record struct Slots(double First, double Period, long Count)
{
    public double TimeOf(double index) => First + index * Period;

    public double IndexAt(double time) => (time - First) / Period;

    public Slots Slice(long first, long count) => new(TimeOf(first), Period, count);
}

/// <summary>What Alice's generator plays and Bob's digitiser records (docs/waveforms.md). Rates and frequencies are in hertz.</summary>
internal abstract record WaveformLayout
{
    public required double AdcRate { get; init; }

    public required int AdcBits { get; init; }

    /// <summary>Of both lasers together.</summary>
    public required double Linewidth { get; init; }

    /// <summary>Alice's symbols in a frame, with those at its edges.</summary>
    public required long NumSymbols { get; init; }

    public required double DacRate { get; init; }

    public required int ZcLength { get; init; }

    public int ZcRoot { get; init; } = 5;

    /// <summary>The digitiser's rails in the traces' units; null if the traces hold its codes.</summary>
    public (double Low, double High)? AdcRange { get; init; }

    /// <summary>Null allows every beat at which the modes stay orthonormal.</summary>
    public (double Low, double High)? BeatRange { get; init; }

    public double MaxClockPpm { get; init; } = 100;

    public abstract string Kind { get; }

    public abstract int Channels { get; }

    /// <summary>The rounds that both parties drop at each end of a frame.</summary>
    public abstract int EdgeRounds { get; }

    /// <summary>All of a frame's symbols.</summary>
    public abstract Slots Symbols { get; }

    /// <summary>Where the phase is measured.</summary>
    public abstract Slots Pilots { get; }

    /// <summary>Of the rounds, relative to Alice's laser.</summary>
    public abstract double RoundFrequency { get; }

    public abstract int WhiteningOrder { get; }

    /// <summary>How long the generator plays before and after time 0, in seconds.</summary>
    public abstract (double Before, double After) Duration { get; }

    public Slots Rounds => Symbols.Slice(EdgeRounds, NumSymbols - 2 * EdgeRounds);

    public (double Low, double High) AllowedBeats => BeatRange ?? SoundBeats;

    /// <summary>The beats at which nothing folds over at zero frequency or at half the digitiser's rate.</summary>
    protected abstract (double Low, double High) SoundBeats { get; }

    /// <summary>The round that one of Alice's symbols becomes, both counted through all frames; null at a frame's edge.</summary>
    public long? RoundOfSymbol(long symbol) => symbol % NumSymbols - EdgeRounds is >= 0 and long round && round < Rounds.Count
        ? symbol / NumSymbols * Rounds.Count + round
        : null;

    /// <summary>The header's Zadoff-Chu sequence.</summary>
    public Complex[] Header() => [.. Enumerable.Range(0, ZcLength).Select(chip =>
        Phasors.Turn(-Math.PI * ((long)ZcRoot * chip * (chip + ZcLength % 2) % (2L * ZcLength)) / ZcLength))];

    /// <summary>A round's temporal mode.</summary>
    public abstract ModeShape RoundShape();

    public abstract IPilotScheme PilotScheme();

    /// <summary>Refuses values that contradict each other, by the names that they have in a layout file.</summary>
    public virtual void Validate()
    {
        InputException.ThrowUnless(ZcRoot < ZcLength && BigInteger.GreatestCommonDivisor(ZcRoot, ZcLength) == 1,
            $"zc_root {ZcRoot} must be below zc_length {ZcLength} and share no factor with it");
        InputException.ThrowUnless(AdcRange is not var (low, high) || low < high, "adc_range must be the lower rail, then the upper");
        (double lowest, double highest) = SoundBeats;
        InputException.ThrowUnless(lowest < highest, $"adc_rate {AdcRate:G4} is too low for this waveform at any beat");
        InputException.ThrowUnless(lowest <= AllowedBeats.Low && AllowedBeats.Low < AllowedBeats.High && AllowedBeats.High <= highest,
            $"beat_range must rise, and lie within {lowest:G4} to {highest:G4} Hz: beyond them the signal overlaps its mirror image");
    }

    protected void RequireDividesDacRate(string name, double rate) => InputException.ThrowUnless(
        DacRate >= rate && Math.Abs(DacRate / rate - Math.Round(DacRate / rate)) < 1e-9,
        $"dac_rate {DacRate:G6} must be a whole multiple of {name} {rate:G6}");
}
