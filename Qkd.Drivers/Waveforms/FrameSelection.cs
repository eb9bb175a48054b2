using MathNet.Numerics;
using Qkd.Drivers.Recordings;
using Qkd.Drivers.Recordings.Formats;
using Qkd.Stages.Waveforms;

namespace Qkd.Drivers.Waveforms;

/// <summary>Which of Alice's symbols become rounds: all but the edges of each frame, and the frames that both parties leave out.</summary>
/// <param name="Skipped">Frames, counted from 0, in rising order.</param>
internal sealed record FrameSelection(WaveformLayout Layout, int[] Skipped)
{
    /// <summary>Both count from 0, through all frames. Null for a symbol that becomes no round.</summary>
    public long? RoundOfSymbol(long symbol)
    {
        int place = Array.BinarySearch(Skipped, (int)Math.Min(int.MaxValue, symbol / Layout.NumSymbols));
        return place >= 0 ? null : Layout.RoundOfSymbol(symbol) - ~place * Layout.Rounds.Count;
    }

    /// <summary>The ways to leave out so many frames or fewer. Eve can choose among them by spoiling pilots.</summary>
    public double Choices(long keptRounds) =>
        Enumerable.Range(0, Skipped.Length + 1).Sum(left => SpecialFunctions.Binomial((int)(keptRounds / Layout.Rounds.Count) + Skipped.Length, left));

    /// <summary>Refuses a selection that names frames which are not there, or leaves none.</summary>
    public void Check(RecordingFile file, long frames)
    {
        if (Skipped is [.., int last] && (last >= frames || Skipped.Length == frames))
        {
            throw file.Refusal($"it holds {frames} frames, and skip-frames {(last >= frames ? $"names frame {last + 1}" : "leaves none")}");
        }
    }

    /// <summary>How many frames Alice's recording holds, however it is cut into files.</summary>
    public long FramesOf(Recording alice)
    {
        if (alice.Frames.FirstOrDefault(frame => frame.Rounds % Layout.NumSymbols != 0) is { } odd)
        {
            throw RecordedTrace.Refusal(alice, odd,
                $"it holds {odd.Rounds} symbols, but the layout's frames have {Layout.NumSymbols}. It must hold them all, with those at the edges");
        }

        Check(alice.File, alice.Rounds / Layout.NumSymbols);
        return alice.Rounds / Layout.NumSymbols;
    }

    /// <summary>Alice's recording with only the symbols that become rounds.</summary>
    public RecordingFile Apply(RecordingFile alice)
    {
        var whole = new Lazy<(Recording Recording, long[] Frames)>(() => Recording.Open(alice, recording =>
        {
            long[] kept = [.. Enumerable.Range(0, (int)FramesOf(recording)).Except(Skipped).Select(frame => (long)frame)];
            recording.Dispose();
            return (recording, kept);
        }));
        return alice with { Derived = () => Open(whole.Value.Recording, whole.Value.Frames) };
    }

    private Contents Open(Recording whole, long[] frames)
    {
        var contents = new Contents(whole.Format) { Simulated = whole.Simulated };
        contents.Add("symbols", [.. whole.ColumnNames.Select((name, part) => new KeptColumn(Layout, whole.Reopen(), frames, name, part))]);
        return contents;
    }

    private sealed class KeptColumn(WaveformLayout layout, Recording source, long[] frames, string name, int part) : Column(name)
    {
        private readonly long kept = layout.Rounds.Count;

        public override long? Rounds => frames.Length * kept;

        public override IReadOnlyList<long> FrameLengths() => [.. frames.Select(_ => kept)];

        public override int Read(long firstRound, Span<float> values)
        {
            int done = 0;
            for (long round = firstRound; done < values.Length && round < Rounds; round = firstRound + done)
            {
                int count = source.Read(SymbolOf(round), Math.Min(values.Length - done, kept - round % kept));
                (part == 0 ? source.Re : source.Im).CopyTo(values[done..]);
                done += count > 0 ? count : throw new EndOfStreamException();
            }

            return done;
        }

        public override string Locate(long round) => $"symbol {SymbolOf(round) % layout.NumSymbols} of frame {frames[round / kept] + 1}";

        public override void Dispose() => source.Dispose();

        private long SymbolOf(long round) => frames[round / kept] * layout.NumSymbols + layout.EdgeRounds + round % kept;
    }
}
