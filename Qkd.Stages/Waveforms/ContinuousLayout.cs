namespace Qkd.Stages.Waveforms;

/// <summary>QOSST's frame: a header, then root-raised-cosine symbols beside two tones, recorded on one channel.</summary>
internal sealed record ContinuousLayout : WaveformLayout
{
    private const int MaxHeaderSamples = 1 << 16;

    public double SymbolRate { get; init; } = 100e6;

    public double RollOff { get; init; } = 0.5;

    public double FrequencyShift { get; init; } = 100e6;

    /// <summary>2·|symbol|² in the generator's units, in which the header has amplitude 1.</summary>
    public double Variance { get; init; } = 0.01;

    public (double First, double Second) PilotsFrequencies { get; init; } = (200e6, 220e6);

    public (double First, double Second) PilotsAmplitudes { get; init; } = (0.4, 0.4);

    /// <summary>0 stands for the generator's own rate.</summary>
    public double ZcRate { get; init; }

    public long NumZerosStart { get; init; }

    public long NumZerosEnd { get; init; }

    /// <summary>The share of the power that Alice's modulator may leave in the mirror sideband, where Eve gets it unseen.</summary>
    public double MaxSideband { get; init; } = 1e-3;

    public override string Kind => "continuous";

    public override int Channels => 1;

    /// <summary>The header and the tones' edges spoil the rounds beside them.</summary>
    public override int EdgeRounds => 8;

    public override Slots Symbols => new(DacSamplesPerSymbol / 2 / DacRate, 1 / SymbolRate, NumSymbols);

    /// <summary>They keep clear of the header. The last lies so near the end that a frame which is one of them short shows.</summary>
    public override Slots Pilots
    {
        get
        {
            double last = NumSymbols / SymbolRate - 0.6 / ToneGuard;
            long count = (long)(last * ToneGuard) - 1;
            return new Slots(last - (count - 1) / ToneGuard, 1 / ToneGuard, count);
        }
    }

    public override double RoundFrequency => FrequencyShift;

    public override int WhiteningOrder => (int)Math.Clamp(Math.Round(1.6 * AdcRate / SymbolRate), 8, 32);

    public override (double Before, double After) Duration => (NumZerosStart / DacRate + HeaderSeconds, NumSymbols / SymbolRate + NumZerosEnd / DacRate);

    public int DacSamplesPerSymbol => (int)Math.Round(DacRate / SymbolRate);

    public int DacSamplesPerChip => ZcRate == 0 ? 1 : (int)Math.Round(DacRate / ZcRate);

    public double HeaderSeconds => (double)ZcLength * DacSamplesPerChip / DacRate;

    public double ToneSpacing => PilotsFrequencies.Second - PilotsFrequencies.First;

    /// <summary>How far each tone lies at least from the other and from the symbols' band.</summary>
    public double ToneGuard => Math.Min(
        Math.Abs(ToneSpacing),
        Math.Min(Math.Abs(PilotsFrequencies.First - FrequencyShift), Math.Abs(PilotsFrequencies.Second - FrequencyShift)) - HalfBand);

    public double HalfBand => (1 + RollOff) * SymbolRate / 2;

    /// <summary>Half the matched filter, in symbols. One as short as the transmitter's would let the tones in.</summary>
    public double FilterReach => Math.Max(12, 6 / RollOff);

    protected override (double Low, double High) SoundBeats
    {
        get
        {
            (double first, double second) = PilotsFrequencies;
            double lowest = Math.Min(FrequencyShift - HalfBand, Math.Min(first, second) - ToneGuard);
            double highest = Math.Max(FrequencyShift + HalfBand, Math.Max(first, second) + ToneGuard);
            return (-lowest, AdcRate / 2 - highest);
        }
    }

    /// <summary>The root-raised cosine, with unit energy over time in symbols.</summary>
    public double Pulse(double symbols)
    {
        // The spectrum's flat middle and its two cosine flanks, transformed one by one, leave no 0/0.
        double Flank(double side) => double.CosPi(symbols + side) * Phasors.Sinc(RollOff * symbols + side);
        return (1 - RollOff) * Phasors.Sinc((1 - RollOff) * symbols) + RollOff * (Flank(0.25) + Flank(-0.25));
    }

    /// <summary>The pulse, faded out over the outer half of the filter.</summary>
    public double MatchedPulse(double symbols)
    {
        double outer = Math.Clamp(2 * Math.Abs(symbols) / FilterReach - 1, 0, 1);
        return Pulse(symbols) * (1 + double.CosPi(outer)) / 2;
    }

    public override ModeShape RoundShape()
    {
        double symbol = AdcRate / SymbolRate;
        return new ModeShape(samples => MatchedPulse(samples / symbol), FilterReach * symbol, symbol);
    }

    public override IPilotScheme PilotScheme() => new PilotTones(this);

    public override void Validate()
    {
        RequireDividesDacRate("symbol_rate", SymbolRate);
        RequireDividesDacRate("zc_rate", ZcRate == 0 ? DacRate : ZcRate);
        InputException.ThrowUnless(Math.Max(AdcRate, DacRate) <= 200 * SymbolRate, "adc_rate and dac_rate must be at most 200 times symbol_rate");
        InputException.ThrowUnless(ToneGuard >= SymbolRate / 50,
            $"pilots_frequencies must lie at least {SymbolRate / 50:G3} Hz from each other and from the symbols' band, "
            + $"{FrequencyShift - HalfBand:G4} to {FrequencyShift + HalfBand:G4} Hz");
        double highest = Math.Max(Math.Abs(PilotsFrequencies.First), Math.Abs(PilotsFrequencies.Second));
        InputException.ThrowUnless(Math.Max(highest, Math.Abs(FrequencyShift) + HalfBand) <= DacRate / 2,
            "the symbols' band and pilots_frequencies must lie within half of dac_rate");
        InputException.ThrowUnless(HeaderSeconds * SymbolRate >= 64 && HeaderSeconds * DacRate <= MaxHeaderSamples,
            $"the header, zc_length chips at zc_rate, must last from 64 symbols to {MaxHeaderSamples} samples at dac_rate");
        InputException.ThrowUnless(Pilots.Count >= 128, $"num_symbols must be at least {Math.Ceiling(130 * SymbolRate / ToneGuard)} for these tones");
        base.Validate();
    }
}
