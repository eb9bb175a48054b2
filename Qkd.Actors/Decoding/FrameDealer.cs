namespace Qkd.Actors.Decoding;

/// <summary>Shares a node's frames among its workers by their measured speed: each goes where it should be finished first.</summary>
internal sealed class FrameDealer<TWorker> where TWorker : notnull
{
    /// <summary>The weight of a new measurement.</summary>
    private const double Smoothing = 0.2;

    private readonly Dictionary<TWorker, (string Device, int Slots)> workers = [];

    // By device, since equal cores that seem unequal were only disturbed, and the slower would never be measured again.
    private readonly Dictionary<string, double> speeds = [];

    public int Slots => workers.Values.Sum(worker => worker.Slots);

    public void Open(TWorker worker, string device, int slots) => workers[worker] = (device, slots);

    /// <param name="speed">Key bits times iterations a second, which does not depend on how hard the frames were.</param>
    public void Measure(string device, double speed) =>
        speeds[device] = speeds.TryGetValue(device, out double earlier) ? earlier + Smoothing * (speed - earlier) : speed;

    /// <summary>The worker to start a frame on now, if any. A frame waits where a faster worker that is full would still finish it sooner.</summary>
    /// <param name="held">The frames that a worker has.</param>
    public bool TryDeal(int waiting, Func<TWorker, int> held, out TWorker chosen)
    {
        Dictionary<TWorker, int> load = workers.Keys.ToDictionary(worker => worker, held);
        for (int frame = 0; frame < waiting && load.Count > 0; frame++)
        {
            chosen = load.MinBy(worker => (worker.Value + 1) / SpeedOf(worker.Key)).Key;
            if (load[chosen]++ < workers[chosen].Slots)
            {
                return true;
            }
        }

        chosen = default!;
        return false;
    }

    /// <summary>A device not yet measured counts as the fastest, so that it gets a frame to be measured by.</summary>
    private double SpeedOf(TWorker worker) => speeds.GetValueOrDefault(workers[worker].Device, speeds.Values.DefaultIfEmpty(1).Max());
}
