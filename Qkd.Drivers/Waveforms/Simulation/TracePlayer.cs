using System.Runtime.InteropServices;
using Qkd.Drivers.Live;
using Qkd.Drivers.Simulation;
using Qkd.Stages.Waveforms;

namespace Qkd.Drivers.Waveforms.Simulation;

/// <summary>Plays a receiver that puts its digitiser's traces on the device stream.</summary>
internal sealed class TracePlayer(SimulatedDigitiser digitiser)
{
    private const int FrameCodes = 1 << 18;

    public void Play(FrameStream frames, AcquisitionRequest request, StreamFault? fault, CancellationToken cancellation)
    {
        WaveformLayout layout = digitiser.Layout;
        StreamFormat.Require(request.Rounds % layout.NumSymbols == 0,
            $"{request.Rounds} rounds are no whole frames of {layout.NumSymbols} symbols: does qkd run have the same --waveform?");
        var codes = new List<short>(FrameCodes);
        long sent = 0;
        void Send(TraceContent content, long frame, Modulator? light, long samples)
        {
            frames.Write(FrameType.Trace, sent, TraceFrames.Header(content, layout.Channels, samples), cancellation);
            digitiser.Record(request, content, frame, light, samples, (first, block) =>
            {
                codes.AddRange(block);
                if (codes.Count >= FrameCodes || first + block.Length / layout.Channels == samples)
                {
                    frames.Write(FrameType.TraceCodes, sent, MemoryMarshal.AsBytes(CollectionsMarshal.AsSpan(codes)), cancellation);
                    sent += codes.Count;
                    codes.Clear();
                }
            });
        }

        double wanted = Math.Min(digitiser.Link.CalibrationSamples, request.Rounds) * layout.Rounds.Period * layout.AdcRate;
        long noiseSamples = (long)Math.Clamp(wanted, 2 * TraceCalibration.MinSamples, TraceFrames.MaxCodes / layout.Channels);
        Send(TraceContent.ShotNoise, 0, null, noiseSamples);
        Send(TraceContent.ElectronicNoise, 0, null, noiseSamples);
        frames.Write(FrameType.Ready, sent, [], cancellation);

        var alice = new FibreSymbols(digitiser.Link, request);
        var symbols = new byte[layout.NumSymbols];
        for (long frame = 0; frame < request.Rounds / layout.NumSymbols / (fault is null ? 1 : 2); frame++)
        {
            alice.Draw(symbols);
            Send(TraceContent.Signal, frame, digitiser.Light(request, frame, symbols), digitiser.FrameSamples);
        }

        if (fault == StreamFault.Gap)
        {
            frames.Write(FrameType.Trace, sent + 1, TraceFrames.Header(TraceContent.Signal, layout.Channels, 1), cancellation);
        }
        else if (fault == StreamFault.Stall)
        {
            frames.WaitForHangUp(cancellation);
        }
    }
}
