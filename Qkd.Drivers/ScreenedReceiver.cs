using Qkd.Stages.Categorisation;
using Qkd.Stages.Estimation;
using Qkd.Stages.Records;
using Qkd.Stages.Screening;

namespace Qkd.Drivers;

/// <summary>Takes a receiver's samples through the screen and the dither, and categorises them (docs/screening.md).</summary>
/// <param name="margin">The standard errors for which the calibration must leave room, if any.</param>
internal sealed class ScreenedReceiver(ISampleReceiver receiver, Func<Calibration, double>? margin = null) : IReceiver
{
    private readonly float[] re = new float[SampleScreen.BlockRounds], im = new float[SampleScreen.BlockRounds];
    private (SampleSetup Setup, Conditioning Plan, SampleScreen Screen, Categoriser Categoriser)? session;
    private double? lastStep;

    public bool Simulated => receiver.Simulated;

    public SampleSetup Setup => Session.Setup;

    public SampleScreen Screen => Session.Screen;

    public SamplesReport Report => new(Screen.Grid.Step, Screen.DitherNoise);

    /// <summary>What the samples so far show, the most telling first.</summary>
    public IEnumerable<DeviceFault> Faults => Screen.Faults().Select(fault => fault with { Reason = $"Bob's samples {fault.Reason}" });

    private (SampleSetup Setup, Conditioning Plan, SampleScreen Screen, Categoriser Categoriser) Session =>
        session ?? throw new InvalidOperationException("no session has begun");

    /// <returns>The detector with its dither, which is the one that the session trusts.</returns>
    public Calibration Begin(AcquisitionRequest request, CancellationToken cancellation)
    {
        Clear();
        SampleSetup setup = receiver.Start(request, cancellation);

        // The detector is fixed before the light, so a live digitiser's grid can only be taken from the session before.
        double step = receiver is IRecorded ? setup.GridStep : lastStep ?? setup.GridStep;
        var plan = Conditioning.For(setup.Calibration, step, margin?.Invoke(setup.Calibration) ?? 0);
        var screen = new SampleScreen(plan.Expectation with { ElectronicCorrelation = setup.ElectronicCorrelation }, request.Rounds, setup.Random);
        session = (setup, plan, screen, new Categoriser(request.Settings, request.PhaseCorrection - setup.Turn, setup.Random));
        return plan.Calibration;
    }

    /// <summary>Fills the spans with at most <see cref="SampleScreen.BlockRounds"/> dithered samples, not yet turned.</summary>
    public void Sample(Span<float> real, Span<float> imaginary, CancellationToken cancellation)
    {
        (_, Conditioning plan, SampleScreen screen, _) = Session;
        receiver.Sample(real, imaginary, cancellation);
        Scale(real, imaginary, plan.Gain);
        screen.Append(real, imaginary);
        lastStep = screen.Grid.Step;
        if (screen.Fatal is not null)
        {
            throw new DeviceException(Faults.First().Reason);
        }

        Scale(real, imaginary, plan.GainAfter(screen.Grid.Step, screen.DitherNoise));
    }

    public void Measure(Span<byte> outcomes, CancellationToken cancellation)
    {
        for (int start = 0; start < outcomes.Length; start += re.Length)
        {
            int count = Math.Min(re.Length, outcomes.Length - start);
            Sample(re.AsSpan(0, count), im.AsSpan(0, count), cancellation);
            Session.Categoriser.Categorise(re.AsSpan(0, count), im.AsSpan(0, count), outcomes.Slice(start, count));
        }
    }

    /// <summary>Wipes what is left of the session's samples.</summary>
    public void Clear()
    {
        session?.Screen.Clear();
        Array.Clear(re);
        Array.Clear(im);
    }

    public void Dispose() => receiver.Dispose();

    private static void Scale(Span<float> real, Span<float> imaginary, double gain)
    {
        for (int i = 0; gain != 1 && i < real.Length; i++)
        {
            (real[i], imaginary[i]) = (real[i] * (float)gain, imaginary[i] * (float)gain);
        }
    }
}
