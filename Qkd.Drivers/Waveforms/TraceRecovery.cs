using System.Numerics;
using System.Runtime.ExceptionServices;
using Qkd.Drivers.Recordings;
using Qkd.Stages.Waveforms;

namespace Qkd.Drivers.Waveforms;

/// <summary>Takes recorded traces to rounds, a frame on each core, and both noise recordings through the same plans.</summary>
internal sealed class TraceRecovery : IDisposable
{
    private const int ListedFrames = 20;

    private readonly FrameSelection selection;
    private readonly WaveformReceiver receiver;
    private readonly IReadOnlyList<RecordingFrame> frames;
    private readonly NoiseShares shotShares, electronicShares;
    private readonly TraceException?[] faults;

    private TraceRecovery(FrameSelection selection, TraceFiles files)
    {
        (this.selection, frames, Simulated) = (selection, files.Signal.Frames, files.Simulated);
        selection.Check(files.Signal.File, frames.Count);
        files.RequireFreshShotNoise();
        receiver = new WaveformReceiver(selection.Layout, files.Calibrate(selection.Layout));
        int[] kept = [.. Enumerable.Range(0, frames.Count).Except(selection.Skipped)];
        (shotShares, electronicShares) = (new NoiseShares(files.Shot.Frames, kept), new NoiseShares(files.Electronic.Frames, kept));
        faults = new TraceException?[frames.Count];

        // No clock within the bounds gives more rounds than this.
        double shortestRound = 0.999 * selection.Layout.Rounds.Period * selection.Layout.AdcRate;
        Signal = new RoundSpool(frames.Select(_ => selection.Layout.Rounds.Count));
        Shot = new RoundSpool(shotShares.Parts.Select(part => (long)(part.Rounds / shortestRound) + 1));
        Electronic = new RoundSpool(electronicShares.Parts.Select(part => (long)(part.Rounds / shortestRound) + 1));
    }

    public RoundSpool Signal { get; }

    public RoundSpool Shot { get; }

    public RoundSpool Electronic { get; }

    public bool Simulated { get; }

    public int Frames => frames.Count - selection.Skipped.Length;

    /// <summary>Recovers every frame, or refuses them all with the first cause.</summary>
    public static TraceRecovery Run(FrameSelection selection, TraceFiles files, int threads, CancellationToken cancellation)
    {
        var recovery = new TraceRecovery(selection, files);
        try
        {
            recovery.RecoverAll(files, threads, cancellation);
            recovery.RequireSound(files.Signal);
            return recovery;
        }
        catch
        {
            recovery.Dispose();
            throw;
        }
    }

    public void Dispose()
    {
        Signal.Dispose();
        Shot.Dispose();
        Electronic.Dispose();
    }

    private void RecoverAll(TraceFiles files, int threads, CancellationToken cancellation)
    {
        int taken = -1;
        try
        {
            var options = new ParallelOptions { MaxDegreeOfParallelism = threads, CancellationToken = cancellation };
            Parallel.For(0, Math.Min(threads, frames.Count), options, (_, loop) =>
            {
                using var worker = new Worker(this, files.Reopen());
                for (int frame; !loop.IsExceptional && (frame = Interlocked.Increment(ref taken)) < frames.Count;)
                {
                    faults[frame] = worker.Recover(frame, cancellation);
                }
            });
        }
        catch (AggregateException errors)
        {
            ExceptionDispatchInfo.Throw(errors.InnerExceptions[0]);
        }
    }

    /// <summary>A frame may be left out on its pilots' evidence, and on no other.</summary>
    private void RequireSound(Recording signal)
    {
        if (Array.FindIndex(faults, fault => fault is { Fatal: true }) is >= 0 and int fatal)
        {
            throw RecordedTrace.Refusal(signal, frames[fatal], faults[fatal]!.Message);
        }

        int[] failed = [.. Enumerable.Range(0, frames.Count).Where(frame => faults[frame] is not null)];
        if (failed.Except(selection.Skipped).ToArray() is [int first, ..])
        {
            string advice = failed.Length < frames.Count && failed.Length <= ListedFrames
                ? $" The other frames are sound: both parties can use them with --skip-frames {string.Join(',', failed.Select(frame => frame + 1))}"
                : frames.Count > 1 ? $" {failed.Length} of the {frames.Count} frames fail" : "";
            string cause = faults[first]!.Message;
            throw RecordedTrace.Refusal(signal, frames[first], cause + (advice.Length == 0 || cause.EndsWith('?') ? "" : ".") + advice);
        }

        if (selection.Skipped.Except(failed).ToArray() is [int sound, ..])
        {
            throw RecordedTrace.Refusal(signal, frames[sound],
                $"skip-frames names frame {sound + 1}, but its pilots are sound. To choose frames on other grounds can make a key insecure");
        }
    }

    /// <summary>A noise recording dealt out evenly among the frames, so that each frame's beat weighs alike in the calibration.</summary>
    private sealed class NoiseShares
    {
        private readonly ILookup<int, int> partsOfFrame;

        public NoiseShares(IReadOnlyList<RecordingFrame> noise, int[] frames)
        {
            int cuts = (frames.Length + noise.Count - 1) / noise.Count;
            Parts = [.. noise.SelectMany(whole => Enumerable.Range(0, cuts).Select(cut =>
                whole with { FirstRound = whole.FirstRound + cut * (whole.Rounds / cuts), Rounds = whole.Rounds / cuts }))];
            partsOfFrame = Enumerable.Range(0, Parts.Length).Where(part => Parts[part].Rounds > 0)
                .ToLookup(part => frames[(long)part * frames.Length / Parts.Length]);
        }

        public RecordingFrame[] Parts { get; }

        public IEnumerable<int> Of(int frame) => partsOfFrame[frame];
    }

    private sealed class Worker(TraceRecovery job, TraceFiles files) : IDisposable
    {
        private readonly TraceCalibration calibration = job.receiver.Calibration;
        private readonly FrameRecoverer recoverer = new(job.receiver);
        private readonly List<Recording> readers = [];

        public TraceException? Recover(int frame, CancellationToken cancellation)
        {
            // Offsets drift, so the frame takes its zero from the shot noise that goes with it.
            RecordingFrame vacuum = job.shotShares.Of(frame).Select(part => job.shotShares.Parts[part]).FirstOrDefault() ?? files.Shot.Frames[0];
            double[] zeros = ChannelStatistics.MeansOf(new RecordedTrace(files.Shot, vacuum), calibration.Front.Channels);
            NoiseJob[] noise =
            [
                .. Noise(files.Shot, job.shotShares, job.Shot, frame, 1),
                .. Noise(files.Electronic, job.electronicShares, job.Electronic, frame, calibration.ElectronicGain),
            ];
            RoundSink sink = job.selection.Skipped.Contains(frame) ? (ReadOnlySpan<Complex> _) => { } : job.Signal.Writer(frame);
            try
            {
                recoverer.Recover(new RecordedTrace(files.Signal, job.frames[frame]), zeros, sink, _ => noise, cancellation);
                return null;
            }
            catch (TraceException fault)
            {
                return fault;
            }
            finally
            {
                CloseReaders();
            }
        }

        public void Dispose()
        {
            CloseReaders();
            files.Dispose();
        }

        private void CloseReaders()
        {
            readers.ForEach(reader => reader.Dispose());
            readers.Clear();
        }

        private IEnumerable<NoiseJob> Noise(Recording source, NoiseShares shares, RoundSpool spool, int frame, double gain)
        {
            foreach ((int index, int part) in shares.Of(frame).Index())
            {
                if (index > 0)
                {
                    readers.Add(source.Reopen());
                }

                var trace = new RecordedTrace(index == 0 ? source : readers[^1], shares.Parts[part]);
                yield return new NoiseJob(trace, gain, spool.Writer(part), cause => RecordedTrace.Refusal(source, shares.Parts[part], cause));
            }
        }
    }
}
