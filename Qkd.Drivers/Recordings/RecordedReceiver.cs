using System.Runtime.CompilerServices;
using Qkd.Stages;
using Qkd.Stages.Screening;

namespace Qkd.Drivers.Recordings;

/// <summary>Replays Bob's samples. Key or test is drawn afresh, as for a live detector.</summary>
internal sealed class RecordedReceiver : RecordedDevice, ISampleReceiver
{
    private readonly IRandomSource random;

    private RecordedReceiver(Recording source, OutcomeScale scale, Alignment alignment, IRandomSource random)
        : base(source, Scan(source, scale), alignment.BobSkips, random.Simulated || scale.Simulated) =>
        (Scale, Alignment, this.random) = (scale, alignment, random);

    public OutcomeScale Scale { get; }

    public Alignment Alignment { get; }

    public override IEnumerable<string> Summaries => [Source.Summary, .. Scale.Sources];

    /// <summary>Checks the whole file.</summary>
    public static RecordedReceiver Open(RecordingFile file, OutcomeScale scale, Alignment alignment, IRandomSource random) =>
        Recording.Open(file, source => new RecordedReceiver(source, scale, alignment, random));

    /// <summary>
    /// Checks every round, and fingerprints whether each outcome lies further out than the one before.
    /// No scale, turn or mirror changes that, and it does not tell the quadrants that make the key.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static Anchors Scan(Recording source, OutcomeScale scale)
    {
        var anchors = new Anchors(windowRounds: 128);
        var rising = new byte[Recording.BlockRounds];
        float previous = 0;
        foreach (long first in source.Blocks())
        {
            scale.Apply(source, mirror: false);
            ReadOnlySpan<float> re = source.Re, im = source.Im;
            for (int i = 0; i < re.Length; i++)
            {
                float squared = re[i] * re[i] + im[i] * im[i];
                rising[i] = squared > previous ? (byte)1 : (byte)0;
                previous = float.IsFinite(squared) ? squared : throw source.Refusal(first + i, "is far too large for this calibration");
            }

            anchors.Append(rising.AsSpan(0, re.Length));
        }

        return anchors;
    }

    public SampleSetup Start(AcquisitionRequest request, CancellationToken cancellation)
    {
        int first = (int)Math.Min(request.Rounds, SampleScreen.BlockRounds);
        float[] re = new float[first], im = new float[first];
        Seek(request);
        Sample(re, im, cancellation);
        Seek(request);
        double step = Grid.Of(re, im).Step;
        Array.Clear(re);
        Array.Clear(im);
        return new SampleSetup(Scale.Calibration, random)
        {
            GridStep = step,
            Turn = Alignment.Turn,
            ElectronicCorrelation = Scale.Noise?.ElectronicCorrelation ?? 0,
            FrameStarts = FrameStarts(request),
        };
    }

    public void Sample(Span<float> re, Span<float> im, CancellationToken cancellation)
    {
        for (int done = 0; done < re.Length;)
        {
            long first = ReadBlock(re.Length - done, (round, most) => Source.Read(round, most), cancellation);
            Scale.Apply(Source, Alignment.Mirror);
            Excluded.CopyKept(first, Source.Re, re[done..]);
            done += Excluded.CopyKept(first, Source.Im, im[done..]);
        }
    }
}
