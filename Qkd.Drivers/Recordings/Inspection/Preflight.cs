using System.Numerics;
using Qkd.Stages.Screening;

namespace Qkd.Drivers.Recordings.Inspection;

/// <summary>Names a mismatch between two recordings that would spend their rounds for little or no key, with the options that mend it.</summary>
internal static class Preflight
{
    private const int Stretches = 16, StretchRounds = 1 << 15;

    /// <summary>An error of this share of the signal, or a turn by 8°, acts as about 30 mSNU of excess noise.</summary>
    private const double Ruinous = 0.14;

    /// <summary>A recording of so many sessions may lose its first to a rotation, which the others then correct.</summary>
    private const int ManySessions = 3;

    /// <param name="rounds">Of one session.</param>
    /// <param name="tracked">Whether the sessions follow the phase themselves.</param>
    public static string? FindMismatch(RecordedTransmitter alice, RecordedReceiver bob, long rounds, bool tracked)
    {
        (Alignment stated, long span) = (bob.Alignment, alice.Excluded.After(rounds));
        SymbolRecording[] readers = PairSurvey.Readers(alice.Source);
        Reading[] readings = [.. readers.SelectMany(reader => Read(reader, bob, span))];
        Reading given = readings.Single(reading => reading.Constellation == stated.Constellation && reading.Mirror == stated.Mirror);
        Reading best = readings.MaxBy(reading => reading.Strength)!;
        if (best.Strength < Chance.ChiSquared(2 * Stretches))
        {
            return Search(readers, bob) is { } found && found.Offset != stated.Offset
                ? $"the recordings are out of step: Bob's round i {(found.Offset < 0 ? '-' : '+')} {Math.Abs(found.Offset)} belongs to "
                    + $"Alice's round i. Use --offset {found.Offset}"
                : null;
        }

        // A wrong numbering or handedness keeps at most half of the signal's power.
        return best.Strength - given.Strength > Math.Max(0.25 * best.Strength, 10 * Math.Sqrt(best.Strength))
            ? WrongStates(best, stated)
            : OffCentre(given) ?? (tracked ? null : Wandering(given) ?? (alice.Rounds < ManySessions * rounds ? Turned(given, stated) : null));
    }

    private static string WrongStates(Reading best, Alignment stated)
    {
        string numbering = best.Constellation == stated.Constellation ? "" : $"--constellation {best.Constellation.ToString().ToLowerInvariant()} ";
        string cause = numbering is "" ? "Bob's constellation is mirrored, or his quadratures are swapped" : "Alice's symbols are numbered otherwise";
        string mirror = best.Mirror ? "--mirror " : "";
        return $"{cause}. Use {numbering}{mirror}--rotate {best.Degrees}{(stated.Mirror && !best.Mirror ? " without --mirror" : "")}";
    }

    private static string? OffCentre(Reading reading) =>
        reading.Zero.Magnitude - Chance.StandardErrors(4) * reading.Error / Math.Sqrt(reading.Gains.Length) > Ruinous * reading.Amplitude
            ? $"Bob's outcomes have an offset from zero of {reading.Zero.Magnitude / reading.Amplitude:P0} of the signal, which counts as excess noise. "
                + "Subtract it, or use --units raw with a --shot-noise recording of the same zero and --electronic-noise"
            : null;

    private static string? Wandering(Reading reading)
    {
        double astray = reading.Gains.Sum(gain => AlignmentSearch.Power(gain - Complex.FromPolarCoordinates(gain.Magnitude, reading.Mean.Phase)));
        double byChance = Chance.ChiSquared(2 * reading.Gains.Length) * reading.Error * reading.Error;
        return astray - byChance > reading.Gains.Length * Math.Pow(Ruinous * reading.Amplitude, 2)
            ? "the phase drifts or jumps within a session. Use --track-phase"
            : null;
    }

    private static string? Turned(Reading reading, Alignment stated)
    {
        double off = Math.Abs(double.Ieee754Remainder(reading.Mean.Phase + stated.Turn, Math.Tau));
        double error = reading.Error / Math.Sqrt(reading.Gains.Length) / reading.Mean.Magnitude;
        return off > Math.Max(Ruinous, Chance.StandardErrors(2) * error)
            ? $"Bob's constellation has a rotation of {double.RadiansToDegrees(off):F0}° against Alice's. Use --rotate {reading.Degrees} or --track-phase"
            : null;
    }

    private static IEnumerable<Reading> Read(SymbolRecording alice, RecordedReceiver bob, long span)
    {
        long stretches = Math.Clamp(span / 1024, 1, Stretches), length = Math.Min(span / stretches, StretchRounds);
        var symbols = new byte[Recording.BlockRounds];
        SignalFit[] fits = [.. Enumerable.Range(0, (int)stretches).Select(stretch =>
        {
            var fit = new SignalFit();
            for (long round = stretch * span / stretches, end = round + length; round < end;)
            {
                int count = bob.Source.Read(round + bob.Alignment.BobSkips, end - round);
                alice.Read(round + bob.Alignment.AliceSkips, symbols.AsSpan(0, count));
                bob.Scale.Apply(bob.Source, mirror: false);
                fit.Append(symbols.AsSpan(0, count), bob.Source.Re, bob.Source.Im);
                round = count > 0 ? round + count : end;
            }

            return fit;
        })];
        (Complex zero, double error) = (fits.Aggregate(Complex.Zero, (sum, fit) => sum + fit.Zero) / fits.Length, fits.Max(fit => fit.GainError));
        yield return new Reading(alice.Constellation, false, [.. fits.Select(fit => fit.Gain)], zero, error);
        yield return new Reading(alice.Constellation, true, [.. fits.Select(fit => fit.MirroredGain)], zero, error);
    }

    private static Alignment? Search(SymbolRecording[] readers, RecordedReceiver bob)
    {
        Complex[] outcomes = OutcomeSurvey.FirstOf(bob.Source, bob.Scale);
        Complex mean = outcomes.Aggregate(Complex.Add) / outcomes.Length;
        return AlignmentSearch.Find(PairSurvey.FirstOf(readers), [.. outcomes.Select(outcome => outcome - mean)]);
    }

    /// <summary>The signal in each stretch, under one numbering and handedness.</summary>
    /// <param name="Error">Of a stretch's gain, in any one direction.</param>
    private sealed record Reading(Constellation Constellation, bool Mirror, Complex[] Gains, Complex Zero, double Error)
    {
        public Complex Mean => Gains.Aggregate(Complex.Add) / Gains.Length;

        public double Amplitude => Math.Sqrt(Gains.Average(AlignmentSearch.Power));

        /// <summary>A χ² with two degrees of freedom a stretch, if there is no signal.</summary>
        public double Strength => Gains.Sum(AlignmentSearch.Power) / Math.Max(Error * Error, 1e-30);

        /// <summary>Whole degrees suffice, and say less about the rounds that they were fitted to.</summary>
        public long Degrees => (long)Math.Round(double.Ieee754Remainder(double.RadiansToDegrees(-Mean.Phase - new Alignment(Constellation).Turn), 360));
    }
}
