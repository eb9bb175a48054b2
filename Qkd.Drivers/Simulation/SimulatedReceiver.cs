using Qkd.Stages;
using Qkd.Stages.Categorisation;
using Qkd.Stages.Estimation;

namespace Qkd.Drivers.Simulation;

/// <summary>Bob's end of a simulated link. He scales his samples by the shot noise that he measured, error and all.</summary>
/// <param name="designations">Draws key or test. Without it they follow from the link's seed too.</param>
internal sealed class SimulatedReceiver(SimulatedLink link, IRandomSource? designations = null) : IReceiver
{
    private (SimulatedSamples Samples, Categoriser Categoriser, float Scale)? session;

    public bool Simulated => true;

    public Calibration Begin(AcquisitionRequest request, CancellationToken cancellation)
    {
        var samples = new SimulatedSamples(link, request);
        NoiseCalibration noise = DeviceCalibration.From(link.Detector.EtaD, samples.ShotNoise, samples.ElectronicNoise);
        var categoriser = new Categoriser(request.Settings, request.PhaseCorrection, designations ?? link.RandomFor(request, "designations"));
        session = (samples, categoriser, (float)noise.AmplitudePerRawUnit);
        return noise.Calibration;
    }

    public void Measure(Span<byte> outcomes, CancellationToken cancellation)
    {
        (SimulatedSamples samples, Categoriser categoriser, float scale) = session ?? throw new InvalidOperationException("no session has begun");
        for (int start = 0; start < outcomes.Length; start += SimulatedSamples.MaxRounds)
        {
            cancellation.ThrowIfCancellationRequested();
            int count = Math.Min(SimulatedSamples.MaxRounds, outcomes.Length - start);
            samples.Draw(count, scale);
            categoriser.Categorise(samples.Re.AsSpan(0, count), samples.Im.AsSpan(0, count), outcomes.Slice(start, count));
        }
    }

    public void Dispose() => session = null;
}
