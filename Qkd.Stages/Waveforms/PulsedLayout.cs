namespace Qkd.Stages.Waveforms;

/// <summary>Gaussian pulses, reference and quantum in turn, recorded as I and Q. The first references carry the header.</summary>
internal sealed record PulsedLayout : WaveformLayout
{
    /// <summary>A pulse is cut off so many widths from its centre.</summary>
    public const double Reach = 4.5;

    /// <summary>References and quantum pulses together.</summary>
    public double PulseRate { get; init; } = 16e6;

    /// <summary>The standard deviation of a pulse's amplitude, in seconds.</summary>
    public double Width { get; init; } = 7e-9;

    public double ReferencePhotons { get; init; } = 1000;

    /// <summary>The hybrid's calibrated error: the second channel measures Q·cos(skew) + I·sin(skew).</summary>
    public double SkewDegrees { get; init; }

    public override string Kind => "pulsed";

    public override int Channels => 2;

    public override int EdgeRounds => 0;

    public override Slots Symbols => new(1 / PulseRate, 2 / PulseRate, NumSymbols);

    public override Slots Pilots => new(0, 2 / PulseRate, NumSymbols + 1);

    public override double RoundFrequency => 0;

    /// <summary>Half a slot: a longer filter would carry the references into the quantum pulses.</summary>
    public override int WhiteningOrder => (int)Math.Clamp(Math.Round(AdcRate / PulseRate / 2), 2, 32);

    public override (double Before, double After) Duration => ((2 * ZcLength + 1) / PulseRate, (2 * NumSymbols + 1) / PulseRate);

    public double WidthSamples => Width * AdcRate;

    protected override (double Low, double High) SoundBeats
    {
        get
        {
            // The pulse's spectrum has the width 1/(2π·Width), and 2.5 of those hold all but 2e-4 of its energy.
            double highest = AdcRate / 2 - 2.5 / (Math.Tau * Width);
            return (-highest, highest);
        }
    }

    public static double Pulse(double widths) => Math.Exp(-widths * widths / 2);

    public override ModeShape RoundShape() => ShapeOf(Pulse);

    /// <param name="shape">A function of the time from the pulse's centre, in widths.</param>
    public ModeShape ShapeOf(Func<double, double> shape) => new(samples => shape(samples / WidthSamples), Reach * WidthSamples, 3 * WidthSamples);

    public override IPilotScheme PilotScheme() => new ReferencePulses(this);

    public override void Validate()
    {
        RequireDividesDacRate("pulse_rate", PulseRate);
        InputException.ThrowUnless(6 * Width * PulseRate <= 1,
            $"width {Width:G3} s must be at most a sixth of 1/pulse_rate, or neighbouring pulses overlap");
        InputException.ThrowUnless(Width * Math.Min(AdcRate, DacRate) >= 1, $"width {Width:G3} s must be at least a sample at adc_rate and dac_rate");
        InputException.ThrowUnless(AdcRate <= 1000 * PulseRate, "adc_rate must be at most 1000 times pulse_rate");
        InputException.ThrowUnless(ZcLength is >= 13 and <= 1021, "zc_length must be from 13 to 1021 references");
        base.Validate();
    }
}
