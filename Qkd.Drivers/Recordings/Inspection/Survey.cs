using System.Numerics;

namespace Qkd.Drivers.Recordings.Inspection;

/// <summary>What was read from one file.</summary>
/// <param name="Repeat">Two places that hold the same rounds, if there are any.</param>
internal sealed record FileSurvey(RecordingFile File, string Format, string[] Columns, long Rounds, bool Simulated, (long First, long Again)? Repeat)
{
    public static FileSurvey Of(Recording source, Anchors anchors) => new(source.File, source.Format, source.ColumnNames, anchors.Rounds, source.Simulated, anchors.Repeat);
}

/// <summary>Bob's recording on its own, scaled to amplitude units as far as his units are known.</summary>
/// <param name="Spread">E|y − mean|², signal included.</param>
/// <param name="Clipped">Values that lie on a limit of the digitiser.</param>
/// <param name="First">The first rounds, as many as the search for an alignment takes.</param>
internal sealed record OutcomeSurvey(FileSurvey File, Complex Mean, double Spread, long Clipped, Complex[] First)
{
    public static OutcomeSurvey Of(Recording source, OutcomeScale scale)
    {
        var file = FileSurvey.Of(source, RecordedReceiver.Scan(source, scale));
        (Moments re, Moments im, Extremes reEnds, Extremes imEnds) = (new(), new(), new(), new());
        List<Complex> first = [];
        foreach (long _ in source.Blocks())
        {
            scale.Apply(source, mirror: false);
            re.Append(source.Re);
            im.Append(source.Im);
            reEnds.Append(source.Re);
            imEnds.Append(source.Im);
            for (int i = 0; i < source.Re.Length && first.Count < AlignmentSearch.Rounds; i++)
            {
                first.Add(new Complex(source.Re[i], source.Im[i]));
            }
        }

        return new OutcomeSurvey(file, new Complex(re.Mean, im.Mean), re.Variance + im.Variance, reEnds.Clipped + imEnds.Clipped, [.. first]);
    }
}

/// <summary>Both recordings together, under the alignment that fits them best.</summary>
/// <param name="Whole">Over all paired rounds, mirrored as the alignment says but not yet turned.</param>
/// <param name="Stretches">The same for consecutive parts, each with its first paired round.</param>
/// <param name="FirstSymbols">Alice's first rounds, before any offset.</param>
internal sealed record PairSurvey(Alignment Alignment, SignalFit Whole, (long FirstRound, SignalFit Fit)[] Stretches, byte[] FirstSymbols)
{
    private const int MostStretches = 16;

    /// <summary>Null if the recordings are not correlated.</summary>
    public static PairSurvey? Of(Recording alice, long aliceRounds, Recording bob, OutcomeSurvey outcomes, OutcomeScale scale, CancellationToken cancellation)
    {
        // Amplitudes show their constellation; bare symbols may be numbered in either way.
        SymbolRecording[] readers = [.. Enum.GetValues<Constellation>().Select(stated => new SymbolRecording(alice, stated)).DistinctBy(reader => reader.Constellation)];
        (Constellation Constellation, byte[] Symbols)[] readings = [.. readers.Select(reader =>
        {
            var symbols = new byte[AlignmentSearch.Rounds];
            return (reader.Constellation, symbols[..reader.Read(0, symbols)]);
        })];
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
        return new PairSurvey(found with { RotationDegrees = degrees }, whole, [.. parts], readings.Single(reading => reading.Constellation == found.Constellation).Symbols);
    }
}
