namespace Qkd.Drivers.Recordings;

/// <summary>What both ends of a replay share: a checked recording, and a place in it.</summary>
internal abstract class RecordedDevice : IDevice, IRecorded
{
    private readonly Anchors anchors;
    private readonly long skipped;
    private long nextRound;

    /// <param name="skipped">Rounds at the file's start that have no partner at the other party.</param>
    protected RecordedDevice(Recording source, Anchors anchors, long skipped, bool seeded)
    {
        (Source, this.anchors, this.skipped) = (source, anchors, skipped);
        Simulated = seeded || source.Simulated;
        PairedRounds = anchors.Rounds - skipped;
        if (PairedRounds <= 0)
        {
            throw source.File.Refusal($"--offset skips {skipped} rounds, but it holds only {anchors.Rounds}");
        }
    }

    public Recording Source { get; }

    /// <summary>What was read from each file.</summary>
    public virtual IEnumerable<string> Summaries => [Source.Summary];

    public bool Simulated { get; }

    /// <summary>May be lowered to the length of the other party's recording.</summary>
    public long PairedRounds { get; set; }

    /// <summary>No session counts these, or gets them.</summary>
    public ExcludedRounds Excluded { get; set; } = ExcludedRounds.None;

    public long Rounds => Excluded.KeptBefore(PairedRounds);

    /// <summary>Set if rounds come twice in the file, where they would count as fresh entropy twice.</summary>
    public InputException? RepeatRefusal => anchors.Repeat is var (first, again)
        ? Source.File.Refusal($"it repeats itself: the rounds up to {again} are those up to {first} again, so its key would not be secret. "
            + "For a test, give --allow-replay and another --data folder")
        : null;

    public IReadOnlyList<long> Fingerprints(long firstRound, long rounds)
    {
        long first = Excluded.After(firstRound);
        return anchors.Within(skipped + first, Excluded.After(firstRound + rounds) - first);
    }

    public void Dispose() => Source.Dispose();

    protected void Seek(AcquisitionRequest request) => nextRound = request.FirstRound >= 0 && request.Rounds <= Rounds - request.FirstRound
        ? Excluded.After(request.FirstRound)
        : throw new DeviceException(
            $"{Source.File.Shown} holds {Rounds} rounds, too few for a session of {request.Rounds} from round {request.FirstRound}");

    /// <summary>Where frames begin within a session, in its own rounds.</summary>
    protected long[] FrameStarts(AcquisitionRequest request)
    {
        (long first, long end) = (Excluded.After(request.FirstRound), Excluded.After(request.FirstRound + request.Rounds));
        return [.. Excluded.KeptBefore(Source.Frames.Select(frame => frame.FirstRound - skipped).Where(round => round > first && round < end), first)];
    }

    /// <summary>Reads on, and returns the first round read as <see cref="Excluded"/> counts it.</summary>
    /// <param name="read">Reads at most so many rounds from a round of the file on, and returns how many it found.</param>
    protected long ReadBlock(int most, Func<long, int, int> read, CancellationToken cancellation)
    {
        try
        {
            cancellation.ThrowIfCancellationRequested();
            long first = nextRound;
            int count = read(skipped + first, Math.Min(most, Recording.BlockRounds));
            nextRound += count > 0 ? count : throw Source.File.Refusal($"it ends at round {skipped + first}");
            return first;
        }
        catch (InputException error)
        {
            throw new DeviceException($"the recording has changed since it was checked: {error.Message}", error);
        }
    }
}
