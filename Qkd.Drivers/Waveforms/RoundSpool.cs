using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using Qkd.Drivers.Recordings.Formats;
using Qkd.Drivers.Recordings.Frames;
using Qkd.Stages.Waveforms;

namespace Qkd.Drivers.Waveforms;

/// <summary>
/// Recovered rounds in a temporary file, since a session reads them more than once. Only its owner can open it, and it
/// goes with the process however that ends. Each frame has a place of its own, so threads can fill them at once.
/// </summary>
internal sealed class RoundSpool : IDisposable
{
    private const int RoundBytes = 2 * sizeof(float), BlockRounds = 1 << 11;

    private readonly FileStream file;
    private readonly long[] places, counts;

    /// <param name="capacities">The most rounds that each frame can have.</param>
    public RoundSpool(IEnumerable<long> capacities)
    {
        places = FrameStarts.Of(capacities);
        counts = new long[places.Length - 1];
        string path = Path.Combine(Path.GetTempPath(), $"qkd-rounds-{Guid.NewGuid():N}");
        var options = new FileStreamOptions { Mode = FileMode.CreateNew, Access = FileAccess.ReadWrite, BufferSize = 0 };
        try
        {
            if (OperatingSystem.IsWindows())
            {
                options.Options = FileOptions.DeleteOnClose;
                file = new FileStream(path, options);
            }
            else
            {
                options.UnixCreateMode = UnixFileMode.UserRead | UnixFileMode.UserWrite;
                file = new FileStream(path, options);
                File.Delete(path);
            }
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            throw NoRoom(error);
        }
    }

    public long Rounds => counts.Sum();

    /// <summary>Appends to a frame.</summary>
    public RoundSink Writer(int frame) => rounds => Append(frame, rounds);

    /// <summary>The frames that hold rounds, as a recording's real and imaginary part.</summary>
    public Contents ToContents(string name, string format, bool simulated)
    {
        int[] filled = [.. Enumerable.Range(0, counts.Length).Where(frame => counts[frame] > 0)];
        var contents = new Contents(format) { Simulated = simulated };
        contents.Add(name, new Part(this, filled, $"{name}/re", 0), new Part(this, filled, $"{name}/im", 1));
        return contents;
    }

    public void Dispose() => file.Dispose();

    private InputException NoRoom(Exception error) => new(
        $"the recovered rounds need {places[^1] * RoundBytes / 1e6:F0} MB in {Path.GetTempPath()}, which cannot take them: "
        + "set TMPDIR to a folder with room", error);

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Append(int frame, ReadOnlySpan<Complex> rounds)
    {
        ArgumentOutOfRangeException.ThrowIfGreaterThan(places[frame] + counts[frame] + rounds.Length, places[frame + 1]);
        Span<float> pairs = stackalloc float[2 * BlockRounds];
        for (ReadOnlySpan<double> parts = MemoryMarshal.Cast<Complex, double>(rounds); !parts.IsEmpty; parts = parts[pairs.Length..])
        {
            pairs = pairs[..Math.Min(pairs.Length, parts.Length)];
            for (int i = 0; i < pairs.Length; i++)
            {
                pairs[i] = (float)parts[i];
            }

            try
            {
                RandomAccess.Write(file.SafeFileHandle, MemoryMarshal.AsBytes(pairs), (places[frame] + counts[frame]) * RoundBytes);
            }
            catch (IOException error)
            {
                throw NoRoom(error);
            }

            counts[frame] += pairs.Length / 2;
        }
    }

    private sealed class Part(RoundSpool spool, int[] frames, string name, int part) : Column(name)
    {
        private readonly long[] starts = FrameStarts.Of(frames.Select(frame => spool.counts[frame]));

        public override long? Rounds => starts[^1];

        public override IReadOnlyList<long> FrameLengths() => [.. frames.Select(frame => spool.counts[frame])];

        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        public override int Read(long firstRound, Span<float> values)
        {
            Span<float> pairs = stackalloc float[2 * BlockRounds];
            int done = 0;
            while (done < values.Length && firstRound + done < starts[^1])
            {
                long round = firstRound + done;
                int index = FrameStarts.IndexOf(starts, round);
                int count = (int)Math.Min(Math.Min(BlockRounds, values.Length - done), starts[index + 1] - round);
                long place = (spool.places[frames[index]] + round - starts[index]) * RoundBytes;
                if (RandomAccess.Read(spool.file.SafeFileHandle, MemoryMarshal.AsBytes(pairs[..(2 * count)]), place) != count * RoundBytes)
                {
                    throw new EndOfStreamException();
                }

                for (int i = 0; i < count; i++)
                {
                    values[done + i] = pairs[2 * i + part];
                }

                done += count;
            }

            return done;
        }

        public override string Locate(long round) => $"recovered round {round}";

        public override void Dispose()
        {
            // The file is the spool's, and other readers share it.
        }
    }
}
