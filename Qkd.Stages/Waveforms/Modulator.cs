using System.Numerics;
using System.Runtime.CompilerServices;

namespace Qkd.Stages.Waveforms;

/// <summary>The light that Alice sends for one frame. Its |field|², summed over time, counts photons.</summary>
internal abstract class Modulator
{
    /// <summary>No field is larger.</summary>
    public abstract double Peak { get; }

    /// <summary>The field that the generator's value 1 stands for.</summary>
    public abstract double GeneratorUnit { get; }

    /// <param name="states">The amplitude of each of the frame's symbols.</param>
    public static Modulator For(WaveformLayout layout, double gamma, Complex[] states) =>
        layout is PulsedLayout pulsed ? new Pulses(pulsed, states) : new Tones((ContinuousLayout)layout, gamma, states);

    /// <param name="time">Seconds from the header's end.</param>
    public abstract Complex At(double time);

    private sealed class Pulses(PulsedLayout layout, Complex[] states) : Modulator
    {
        private readonly Complex[] header = layout.Header();
        private readonly double height = 1 / Math.Sqrt(layout.Width * Math.Sqrt(Math.PI)), reference = Math.Sqrt(layout.ReferencePhotons);

        public override double Peak => height * Math.Max(reference, 4);

        public override double GeneratorUnit => height * reference;

        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        public override Complex At(double time)
        {
            long slot = (long)Math.Round(time * layout.PulseRate), pair = slot >> 1;
            bool quantum = (slot & 1) == 1;
            Complex amplitude = pair < -header.Length || slot > 2L * states.Length ? 0
                : pair < 0 ? (quantum ? 0 : reference * header[header.Length + pair])
                : quantum ? states[pair] : reference;
            return amplitude * (height * PulsedLayout.Pulse((time - slot / layout.PulseRate) / layout.Width));
        }
    }

    private sealed class Tones(ContinuousLayout layout, double gamma, Complex[] states) : Modulator
    {
        /// <summary>The pulse is cut off after so many symbols to either side, as QOSST's is.</summary>
        private const int Reach = 5, StepsPerSymbol = 1000, ChipReach = 6;

        private readonly Complex[] header = layout.Header();
        private readonly double[] pulse = [.. Enumerable.Range(0, Reach * StepsPerSymbol + 1)
            .Select(step => layout.Pulse((double)step / StepsPerSymbol) * Math.Sqrt(layout.SymbolRate))];

        private readonly Slots symbols = layout.Symbols;

        public override double GeneratorUnit { get; } = gamma * Math.Sqrt(2 * layout.DacRate / layout.Variance);

        public override double Peak =>
            Math.Max(1.5 * GeneratorUnit, (layout.PilotsAmplitudes.First + layout.PilotsAmplitudes.Second) * GeneratorUnit + 4 * pulse[0]);

        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        public override Complex At(double time)
        {
            double sample = time * layout.DacRate, place = symbols.IndexAt(time);
            if (sample < -0.5 || sample >= (double)states.Length * layout.DacSamplesPerSymbol - 0.5)
            {
                return GeneratorUnit * HeaderAt(sample + header.Length * layout.DacSamplesPerChip);
            }

            Complex data = 0;
            for (int symbol = (int)Math.Max(0, Math.Ceiling(place - Reach)); symbol <= place + Reach && symbol < states.Length; symbol++)
            {
                data += states[symbol] * pulse[(int)(Math.Abs(place - symbol) * StepsPerSymbol + 0.5)];
            }

            Complex tones = layout.PilotsAmplitudes.First * Wave(layout.PilotsFrequencies.First, time)
                + layout.PilotsAmplitudes.Second * Wave(layout.PilotsFrequencies.Second, time);
            return data * Wave(layout.FrequencyShift, time) + GeneratorUnit * tones;
        }

        private static Complex Wave(double frequency, double time) => Phasors.Turn(Math.Tau * (frequency * time - Math.Round(frequency * time)));

        /// <summary>Between the generator's samples, by Lanczos's interpolation.</summary>
        private Complex HeaderAt(double sample)
        {
            Complex sum = 0;
            double last = Math.Min(sample + ChipReach, header.Length * layout.DacSamplesPerChip - 1);
            for (long near = (long)Math.Max(0, Math.Ceiling(sample - ChipReach)); near <= last; near++)
            {
                sum += header[near / layout.DacSamplesPerChip] * (Phasors.Sinc(sample - near) * Phasors.Sinc((sample - near) / ChipReach));
            }

            return sum;
        }
    }
}
