using Qkd.Drivers;
using Qkd.Drivers.Live;
using Qkd.Stages;
using Qkd.Stages.Categorisation;
using Qkd.Stages.Estimation;

namespace Qkd.Tests.Drivers.Live;

/// <summary>Categorises a receiver's samples as they come, so that a test sees exactly what the stream delivered.</summary>
internal sealed class Unscreened(ISampleReceiver receiver) : IReceiver
{
    private Categoriser? categoriser;

    public bool Simulated => receiver.Simulated;

    public static IReceiver Open(DeviceAddress address, TimeSpan timeout, ReceiverData data, double? statedNuEl, IRandomSource designations) =>
        data == ReceiverData.Samples
            ? new Unscreened(new LiveSampleReceiver(address, timeout, 0.55, statedNuEl, designations))
            : new LiveReceiver(address, timeout, 0.55, statedNuEl);

    public Calibration Begin(AcquisitionRequest request, CancellationToken cancellation)
    {
        SampleSetup setup = receiver.Start(request, cancellation);
        categoriser = new Categoriser(request.Settings, request.PhaseCorrection, setup.Random);
        return setup.Calibration;
    }

    public void Measure(Span<byte> outcomes, CancellationToken cancellation)
    {
        float[] re = new float[outcomes.Length], im = new float[outcomes.Length];
        receiver.Sample(re, im, cancellation);
        categoriser!.Categorise(re, im, outcomes);
    }

    public void Dispose() => receiver.Dispose();
}
