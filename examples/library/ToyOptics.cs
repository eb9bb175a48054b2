using System.Collections.Concurrent;
using Qkd.Library;

namespace Example;

/// <summary>Stands where your hardware would: a lossy fibre with no excess noise, and both of its ends.</summary>
internal sealed class ToyOptics(Link link) : ITransmitter, IReceiver, IDisposable
{
    private readonly BlockingCollection<byte[]> fibre = [];
    private readonly Queue<byte> arrived = [];
    private double mean;

    public bool Simulated => true;

    void ITransmitter.Begin(SessionStart session, CancellationToken cancellation)
    {
    }

    public void Transmit(Span<byte> symbols, CancellationToken cancellation)
    {
        Random.Shared.GetItems<byte>([0, 1, 2, 3], symbols);
        fibre.Add(symbols.ToArray(), cancellation);
    }

    MeasuredNoise? IReceiver.Begin(SessionStart session, CancellationToken cancellation)
    {
        arrived.Clear();
        while (fibre.TryTake(out _))
        {
            // Light left over from an aborted session.
        }

        double transmittance = Math.Pow(10, -0.02 * link.DistanceKm);
        mean = session.Gamma * Math.Sqrt(link.EtaD * transmittance / 2);
        return null;
    }

    public void Measure(Span<float> re, Span<float> im, CancellationToken cancellation)
    {
        for (int round = 0; round < re.Length; round++)
        {
            if (arrived.Count == 0)
            {
                Array.ForEach(fibre.Take(cancellation), arrived.Enqueue);
            }

            byte symbol = arrived.Dequeue();
            double radius = Math.Sqrt(-(1 + link.NuEl) * Math.Log(1 - Random.Shared.NextDouble()));
            (double sin, double cos) = double.SinCosPi(2 * Random.Shared.NextDouble());
            re[round] = (float)(((symbol & 2) != 0 ? mean : -mean) + radius * cos);
            im[round] = (float)(((symbol & 1) != 0 ? mean : -mean) + radius * sin);
        }
    }

    public void Dispose() => fibre.Dispose();
}
