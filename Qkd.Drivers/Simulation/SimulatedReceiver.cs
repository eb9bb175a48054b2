using Qkd.Stages;
using Qkd.Stages.Categorisation;
using Qkd.Stages.Estimation;

namespace Qkd.Drivers.Simulation;

/// <summary>
/// Bob's end of a simulated link. He scales his samples by the shot noise that he measured, error and all.
/// It delivers them, or plays a receiver that categorises.
/// </summary>
/// <param name="designations">Draws key or test. Without it they follow from the link's seed too.</param>
internal sealed class SimulatedReceiver(SimulatedLink link, IRandomSource? designations = null) : ISampleReceiver, IReceiver
{
    private (SimulatedSamples Samples, float Scale)? session;
    private Categoriser? categoriser;

    public bool Simulated => true;

    public SampleSetup Start(AcquisitionRequest request, CancellationToken cancellation)
    {
        var samples = new SimulatedSamples(link, request);
        NoiseCalibration noise = DeviceCalibration.From(link.Detector.EtaD, samples.ShotNoise, samples.ElectronicNoise);
        session = (samples, (float)noise.AmplitudePerRawUnit);
        return new SampleSetup(noise.Calibration, designations ?? link.RandomFor(request, "designations"));
    }

    public void Sample(Span<float> re, Span<float> im, CancellationToken cancellation)
    {
        for (int start = 0; start < re.Length; start += SimulatedSamples.MaxRounds)
        {
            int count = Math.Min(SimulatedSamples.MaxRounds, re.Length - start);
            SimulatedSamples samples = Draw(count, cancellation);
            samples.Re.AsSpan(0, count).CopyTo(re[start..]);
            samples.Im.AsSpan(0, count).CopyTo(im[start..]);
        }
    }

    public Calibration Begin(AcquisitionRequest request, CancellationToken cancellation)
    {
        SampleSetup setup = Start(request, cancellation);
        categoriser = new Categoriser(request.Settings, request.PhaseCorrection, setup.Random);
        return setup.Calibration;
    }

    public void Measure(Span<byte> outcomes, CancellationToken cancellation)
    {
        for (int start = 0; start < outcomes.Length; start += SimulatedSamples.MaxRounds)
        {
            int count = Math.Min(SimulatedSamples.MaxRounds, outcomes.Length - start);
            SimulatedSamples samples = Draw(count, cancellation);
            categoriser!.Categorise(samples.Re.AsSpan(0, count), samples.Im.AsSpan(0, count), outcomes.Slice(start, count));
        }
    }

    public void Dispose() => session = null;

    private SimulatedSamples Draw(int rounds, CancellationToken cancellation)
    {
        cancellation.ThrowIfCancellationRequested();
        (SimulatedSamples samples, float scale) = session ?? throw new InvalidOperationException("no session has begun");
        samples.Draw(rounds, scale);
        return samples;
    }
}
