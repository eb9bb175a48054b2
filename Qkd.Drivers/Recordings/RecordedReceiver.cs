using System.Runtime.CompilerServices;
using Qkd.Stages;
using Qkd.Stages.Categorisation;
using Qkd.Stages.Estimation;

namespace Qkd.Drivers.Recordings;

/// <summary>Replays Bob's outcomes. Key or test is drawn afresh, as for a live detector.</summary>
internal sealed class RecordedReceiver : RecordedDevice, IReceiver
{
    private readonly Recording source;
    private readonly OutcomeScale scale;
    private readonly Alignment alignment;
    private readonly IRandomSource random;
    private Categoriser? categoriser;

    private RecordedReceiver(Recording source, OutcomeScale scale, Alignment alignment, IRandomSource random)
        : base(source, Scan(source, scale), alignment.BobSkips, random.Simulated || scale.Simulated) =>
        (this.source, this.scale, this.alignment, this.random) = (source, scale, alignment, random);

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

    public Calibration Begin(AcquisitionRequest request, CancellationToken cancellation)
    {
        Seek(request);
        categoriser = new Categoriser(request.Settings, request.PhaseCorrection - alignment.Turn, random);
        return scale.Calibration;
    }

    public void Measure(Span<byte> outcomes, CancellationToken cancellation) => Replay(outcomes, Categorise, cancellation);

    private int Categorise(long firstRound, Span<byte> outcomes)
    {
        int count = source.Read(firstRound, outcomes.Length);
        scale.Apply(source, alignment.Mirror);
        (categoriser ?? throw new InvalidOperationException("no session has begun")).Categorise(source.Re, source.Im, outcomes[..count]);
        return count;
    }
}
