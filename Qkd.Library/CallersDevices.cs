using Qkd.Drivers;
using Qkd.Hosting.Devices;
using Qkd.Hosting.Sessions;
using Qkd.Solver.Model;
using Qkd.Stages;
using Qkd.Stages.Estimation;

namespace Qkd.Library;

/// <summary>The caller's devices as drivers. They stay the caller's to dispose of.</summary>
internal sealed record CallersDevices(ITransmitter Transmitter, IReceiver Receiver) : DeviceOptions
{
    public override Drivers.ITransmitter OpenTransmitter(LinkOptions link) => new Transmitting(Transmitter);

    public override IDevice OpenReceiver(LinkOptions link, IRandomSource designations) => new Receiving(Receiver, link.Policy.Detector, designations);

    private sealed class Transmitting(ITransmitter device) : Drivers.ITransmitter
    {
        public bool Simulated => device.Simulated;

        public void Begin(AcquisitionRequest request, CancellationToken cancellation) => device.Begin(new SessionStart(request), cancellation);

        public void Transmit(Span<byte> symbols, CancellationToken cancellation)
        {
            // A span that the device leaves untouched must not pass as symbols.
            symbols.Fill(byte.MaxValue);
            device.Transmit(symbols, cancellation);
            if (symbols.ContainsAnyExceptInRange((byte)0, (byte)3))
            {
                throw new DeviceException("the transmitter left a round unfilled, or gave a symbol above 3");
            }
        }

        public void Dispose()
        {
        }
    }

    private sealed class Receiving(IReceiver device, Detector stated, IRandomSource designations) : ISampleReceiver
    {
        private float scale;

        public bool Simulated => device.Simulated;

        public SampleSetup Start(AcquisitionRequest request, CancellationToken cancellation)
        {
            NoiseCalibration? noise = device.Begin(new SessionStart(request), cancellation) is { } measured
                ? DeviceCalibration.From(stated.EtaD,
                    new NoiseVariance(measured.ShotVariance, measured.ShotSamples), new NoiseVariance(measured.ElectronicVariance, measured.ElectronicSamples))
                : null;
            scale = (float)(noise?.AmplitudePerRawUnit ?? 1);
            return new SampleSetup(noise?.Calibration ?? new Calibration(stated), designations) { GridStep = scale * Math.Abs(device.GridStep) };
        }

        public void Sample(Span<float> re, Span<float> im, CancellationToken cancellation)
        {
            re.Fill(float.NaN);
            im.Fill(float.NaN);
            device.Measure(re, im, cancellation);
            Scale(re);
            Scale(im);
        }

        public void Dispose()
        {
        }

        private void Scale(Span<float> samples)
        {
            foreach (ref float sample in samples)
            {
                sample = float.IsFinite(sample) ? scale * sample
                    : throw new DeviceException("the receiver left a round unfilled, or gave a sample that is not finite");
            }
        }
    }
}
