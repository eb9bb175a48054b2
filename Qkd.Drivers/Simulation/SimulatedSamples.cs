using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;
using MathNet.Numerics.Distributions;
using Qkd.Solver.Model;
using Qkd.Stages;
using Qkd.Stages.Categorisation;
using Qkd.Stages.Estimation;

namespace Qkd.Drivers.Simulation;

/// <summary>What Bob's digitiser sees in one simulated session, in true amplitude units, which he does not know.</summary>
internal sealed class SimulatedSamples
{
    public const int MaxRounds = GaussianNoise.MaxSamples;

    private const int InterceptedBit = 4;

    private readonly FibreSymbols alice;
    private readonly GaussianNoise noise;
    private readonly BiasedCoin? eve;

    // Looked up by Alice's symbol, with InterceptedBit set where Eve resent it.
    private readonly Vector256<float> meanRe, meanIm, spread;
    private readonly byte[] symbols = new byte[MaxRounds], intercepted = new byte[MaxRounds];

    public SimulatedSamples(SimulatedLink link, AcquisitionRequest request)
    {
        alice = new FibreSymbols(link, request);
        noise = new GaussianNoise(link.RandomFor(request, "noise"), link.RandomFor(request, "tails"));
        eve = link.InterceptShare > 0 ? new BiasedCoin(link.InterceptShare, link.RandomFor(request, "eve")) : null;

        (Channel channel, Detector detector) = (link.ChannelIn(request.Session), link.DetectorIn(request.Session));
        double eta = detector.EtaD * channel.Transmittance, mean = Math.Sqrt(eta) * request.Settings.Gamma;
        Vector256<float> Table(Func<int, double> entry) => Vector256.Create([.. Enumerable.Range(0, 8).Select(i => (float)(link.OutcomeScale * entry(i)))]);
        meanRe = Table(i => mean * Math.Cos(ProtocolSettings.AngleOf(i & 3) + channel.Phase));
        meanIm = Table(i => mean * Math.Sin(ProtocolSettings.AngleOf(i & 3) + channel.Phase));
        // Eve's own heterodyne noise, one vacuum unit, goes down the fibre with the state she resends.
        spread = Table(i => Math.Sqrt(1 + detector.NuEl + eta * (channel.ExcessNoise / 2 + (i < InterceptedBit ? 0 : 1))));

        Span<int> seed = stackalloc int[1];
        link.RandomFor(request, "calibration").Fill(MemoryMarshal.AsBytes(seed));
        var random = new Random(seed[0]);
        ShotNoise = Measured((1 + detector.NuEl) / 2, link.CalibrationSamples, random);
        ElectronicNoise = Measured(detector.NuEl / 2, link.CalibrationSamples, random);
    }

    public NoiseVariance ShotNoise { get; }

    public NoiseVariance ElectronicNoise { get; }

    public float[] Re { get; } = new float[MaxRounds];

    public float[] Im { get; } = new float[MaxRounds];

    /// <summary>Puts the next rounds, at most <see cref="MaxRounds"/>, at the start of <see cref="Re"/> and <see cref="Im"/>.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Draw(int rounds, float scale = 1)
    {
        Span<float> re = Re, im = Im;
        alice.Draw(symbols.AsSpan(0, rounds));
        eve?.Toss(intercepted.AsSpan(0, rounds));
        noise.Fill(rounds, re, im);
        ReadOnlySpan<ulong> sent = MemoryMarshal.Cast<byte, ulong>(symbols), resent = MemoryMarshal.Cast<byte, ulong>(intercepted);
        for (int at = 0; at < rounds; at += 8)
        {
            ulong cases = sent[at / 8] | resent[at / 8] & InterceptedBit * 0x0101010101010101;
            Vector256<int> index = Vector256.WidenLower(Vector128.WidenLower(Vector128.CreateScalar(cases).AsByte()).ToVector256()).AsInt32();
            Vector256<float> spreads = Vector256.Shuffle(spread, index);
            ((Vector256.Shuffle(meanRe, index) + spreads * Vector256.Create<float>(re[at..])) * scale).CopyTo(re[at..]);
            ((Vector256.Shuffle(meanIm, index) + spreads * Vector256.Create<float>(im[at..])) * scale).CopyTo(im[at..]);
        }
    }

    /// <summary>Draws the next rounds as pairs of real and imaginary part, as streams and files hold them.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void DrawPairs(Span<float> pairs, float scale = 1)
    {
        for (int start = 0; start < pairs.Length; start += 2 * MaxRounds)
        {
            int rounds = Math.Min(MaxRounds, (pairs.Length - start) / 2);
            Draw(rounds, scale);
            for (int i = 0; i < rounds; i++)
            {
                (pairs[start + 2 * i], pairs[start + 2 * i + 1]) = (Re[i], Im[i]);
            }
        }
    }

    /// <summary>A sample variance drawn from its χ² distribution, which spares drawing the samples.</summary>
    private static NoiseVariance Measured(double variance, long samples, Random random) =>
        new(variance * Gamma.Sample(random, shape: samples - 1, rate: samples - 1), samples);
}
