using System.Numerics;
using Qkd.Drivers.Randomness;
using Qkd.Solver.Model;
using Qkd.Stages.Screening;

namespace Qkd.Drivers.Recordings.Inspection;

/// <summary>What was read from one file.</summary>
/// <param name="Repeat">Two places that hold the same rounds, if there are any.</param>
internal sealed record FileSurvey(RecordingFile File, string Format, string[] Columns, long Rounds, bool Simulated, (long First, long Again)? Repeat)
{
    public int Frames { get; private init; }

    public string Description { get; private init; } = "";

    public static FileSurvey Of(Recording source, Anchors anchors) =>
        new(source.File, source.Format, source.ColumnNames, anchors.Rounds, source.Simulated, anchors.Repeat)
        {
            Frames = source.Frames.Count,
            Description = source.Description,
        };
}

/// <summary>Bob's recording on its own, scaled to amplitude units as far as his units are known.</summary>
/// <param name="Spread">E|y − mean|², signal included.</param>
/// <param name="First">The first rounds, as many as the search for an alignment takes.</param>
/// <param name="GridStep">Of the digitiser; 0 where there is no grid.</param>
/// <param name="Faults">What a session's screen would find.</param>
internal sealed record OutcomeSurvey(FileSurvey File, Complex Mean, double Spread, Complex[] First, double GridStep, DeviceFault[] Faults)
{
    /// <summary>Where the detector is not known, the samples are scaled to a typical link's power, and held against half of that.</summary>
    private const double TypicalPower = 1.4;
    private static readonly Expectation AnyDetector = new(new Detector(0.2, TypicalPower / 2 - 1));

    /// <param name="calibrated">Whether the scale's calibration is the user's own.</param>
    public static OutcomeSurvey Of(Recording source, OutcomeScale scale, bool calibrated)
    {
        var file = FileSurvey.Of(source, RecordedReceiver.Scan(source, scale));
        (Moments re, Moments im) = Moments.Of(source);
        var mean = new Complex((re.Mean - scale.Re.Zero) * scale.Re.Gain, (im.Mean - scale.Im.Zero) * scale.Im.Gain);
        double spread = re.Variance * scale.Re.Gain * scale.Re.Gain + im.Variance * scale.Im.Gain * scale.Im.Gain;
        Complex[] first = FirstOf(source, scale);
        if (!(re.Variance > 0 && im.Variance > 0))
        {
            string dead = $"never change in the {(re.Variance > 0 ? "imaginary" : "real")} part: the channel is dead, or the wrong column was read";
            return new OutcomeSurvey(file, mean, spread, first, 0, [new(FaultKind.HeldValues, dead)]);
        }

        calibrated &= spread / (1 + scale.Calibration.Detector.NuEl) is > 0.9 and < 10;
        double gain = calibrated ? 1 : Math.Sqrt(TypicalPower / spread);
        Expectation expected = calibrated ? Conditioning.For(scale.Calibration, step: 0).Expectation : AnyDetector;
        expected = expected with { ElectronicCorrelation = scale.Noise?.ElectronicCorrelation ?? 0 };
        var screen = new SampleScreen(expected, file.Rounds, new SeededRandomSource(0, "inspection's dither"));
        SampleBlocks.Screen(source, new(re.Mean, gain * scale.Re.Gain), new(im.Mean, gain * scale.Im.Gain), screen);
        DeviceFault[] faults = [.. screen.Faults().Where(fault => calibrated || fault.Kind != FaultKind.Compression)];
        return new OutcomeSurvey(file, mean, spread, first, screen.Grid.Step / gain, faults);
    }

    public static Complex[] FirstOf(Recording source, OutcomeScale scale)
    {
        List<Complex> first = [];
        while (first.Count < AlignmentSearch.Rounds && source.Read(first.Count, AlignmentSearch.Rounds - first.Count) > 0)
        {
            scale.Apply(source, mirror: false);
            for (int i = 0; i < source.Re.Length; i++)
            {
                first.Add(new Complex(source.Re[i], source.Im[i]));
            }
        }

        return [.. first];
    }
}

/// <summary>Both recordings together, under the alignment that fits them best.</summary>
/// <param name="Whole">Over all paired rounds, mirrored as the alignment says but not yet turned.</param>
/// <param name="Stretches">The same for consecutive parts, each with its first paired round.</param>
/// <param name="FirstSymbols">Alice's first rounds, before any offset.</param>
internal sealed record PairSurvey(Alignment Alignment, SignalFit Whole, (long FirstRound, SignalFit Fit)[] Stretches, byte[] FirstSymbols)
{
    private const int MostStretches = 16;

    /// <summary>Amplitudes show their constellation; bare symbols may be numbered in either way.</summary>
    public static SymbolRecording[] Readers(Recording alice) =>
        [.. Enum.GetValues<Constellation>().Select(stated => new SymbolRecording(alice, stated)).DistinctBy(reader => reader.Constellation)];

    public static (Constellation Constellation, byte[] Symbols)[] FirstOf(SymbolRecording[] readers) => [.. readers.Select(reader =>
    {
        var symbols = new byte[AlignmentSearch.Rounds];
        return (reader.Constellation, symbols[..reader.Read(0, symbols)]);
    })];

    /// <summary>Null if the recordings are not correlated.</summary>
    public static PairSurvey? Of(Recording alice, long aliceRounds, Recording bob, OutcomeSurvey outcomes, OutcomeScale scale, CancellationToken cancellation)
    {
        SymbolRecording[] readers = Readers(alice);
        (Constellation Constellation, byte[] Symbols)[] readings = FirstOf(readers);
        if (AlignmentSearch.Find(readings, [.. outcomes.First.Select(outcome => outcome - outcomes.Mean)]) is not { } found)
        {
            return null;
        }

        SymbolRecording best = readers.Single(reader => reader.Constellation == found.Constellation);
        long paired = Math.Min(aliceRounds - found.AliceSkips, outcomes.File.Rounds - found.BobSkips);
        long stretches = Math.Clamp(paired / Recording.BlockRounds, 1, MostStretches);
        var whole = new SignalFit();
        List<(long FirstRound, SignalFit Fit)> parts = [];
        var block = new byte[Recording.BlockRounds];
        for (long round = 0; round < paired; round += block.Length)
        {
            cancellation.ThrowIfCancellationRequested();
            if (round >= parts.Count * paired / stretches)
            {
                parts.Add((round, new SignalFit()));
            }

            Span<byte> symbols = block.AsSpan(0, bob.Read(round + found.BobSkips, paired - round));
            best.Read(round + found.AliceSkips, symbols);
            scale.Apply(bob, found.Mirror);
            whole.Append(symbols, bob.Re, bob.Im);
            parts[^1].Fit.Append(symbols, bob.Re, bob.Im);
        }

        double degrees = double.Ieee754Remainder(double.RadiansToDegrees(-whole.Gain.Phase - found.Turn), 360);
        byte[] firstSymbols = readings.Single(reading => reading.Constellation == found.Constellation).Symbols;
        return new PairSurvey(found with { RotationDegrees = degrees }, whole, [.. parts], firstSymbols);
    }
}
