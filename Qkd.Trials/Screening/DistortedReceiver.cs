using System.Numerics;
using Qkd.Drivers;
using Qkd.Drivers.Simulation;
using Qkd.Solver.Model;
using Qkd.Stages.Estimation;

namespace Qkd.Trials.Screening;

/// <summary>One round as a distortion sees it, in amplitude units.</summary>
/// <param name="Signal">The part of the sample that is Alice's.</param>
/// <param name="Progress">The share of the session that lies before it.</param>
internal readonly record struct Light(Complex Sample, Complex Signal, long Round, double Progress);

/// <summary>The simulator's samples behind a fault or an imperfection, with an exactly stated calibration.</summary>
/// <param name="distort">Null leaves the samples as they are.</param>
internal sealed class DistortedReceiver(SimulatedLink link, Func<Light, Complex>? distort) : ISampleReceiver
{
    private readonly SimulatedReceiver honest = new(link with { CalibrationSamples = long.MaxValue });
    private (FibreSymbols Symbols, Complex[] Signals, long Rounds)? session;
    private long round;

    /// <summary>What the receiver says of its digitiser.</summary>
    public double GridStep { get; init; }

    public bool Simulated => true;

    public SampleSetup Start(AcquisitionRequest request, CancellationToken cancellation)
    {
        double amplitude = Math.Sqrt(link.Detector.EtaD * link.Channel.Transmittance) * request.Settings.Gamma;
        Complex[] signals = [.. Enumerable.Range(0, 4).Select(symbol => Complex.FromPolarCoordinates(amplitude, ProtocolSettings.AngleOf(symbol)))];
        (session, round) = ((new FibreSymbols(link, request), signals, request.Rounds), 0);
        return honest.Start(request, cancellation) with { Calibration = new Calibration(link.Detector), GridStep = GridStep };
    }

    public void Sample(Span<float> re, Span<float> im, CancellationToken cancellation)
    {
        honest.Sample(re, im, cancellation);
        if (distort is null || session is not var (source, signals, rounds))
        {
            return;
        }

        byte[] symbols = new byte[re.Length];
        source.Draw(symbols);
        for (int i = 0; i < re.Length; i++, round++)
        {
            Complex sample = distort(new Light(new Complex(re[i], im[i]), signals[symbols[i]], round, (double)round / rounds));
            (re[i], im[i]) = ((float)sample.Real, (float)sample.Imaginary);
        }
    }

    public void Dispose() => honest.Dispose();
}
