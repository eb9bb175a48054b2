namespace Qkd.Drivers.Recordings;

/// <summary>What both ends of a replay share: a checked recording, and a place in it.</summary>
internal abstract class RecordedDevice : IDevice, IRecorded
{
    private readonly Recording source;
    private readonly Anchors anchors;
    private readonly long skipped;
    private long nextRound;

    /// <param name="skipped">Rounds at the file's start that have no partner at the other party.</param>
    protected RecordedDevice(Recording source, Anchors anchors, long skipped, bool seeded)
    {
        (this.source, this.anchors, this.skipped) = (source, anchors, skipped);
        Simulated = seeded || source.Simulated;
        Rounds = anchors.Rounds - skipped;
        if (Rounds <= 0)
        {
            throw source.File.Refusal($"--offset skips {skipped} rounds, but it holds only {anchors.Rounds}");
        }
    }

    /// <summary>Fills a block from a round of the file on, and returns how many rounds it found.</summary>
    protected delegate int BlockReader(long firstRound, Span<byte> rounds);

    public Recording Source => source;

    public bool Simulated { get; }

    /// <summary>May be lowered to the length of the other party's recording.</summary>
    public long Rounds { get; set; }

    /// <summary>Set if rounds come twice in the file, where they would count as fresh entropy twice.</summary>
    public InputException? RepeatRefusal => anchors.Repeat is var (first, again)
        ? source.File.Refusal($"it repeats itself: the rounds up to {again} are those up to {first} again, so its key would not be secret. For a test, give --allow-replay")
        : null;

    public IReadOnlyList<long> Fingerprints(long firstRound, long rounds) => anchors.Within(skipped + firstRound, rounds);

    public void Dispose() => source.Dispose();

    protected void Seek(AcquisitionRequest request) => nextRound = request.FirstRound >= 0 && request.Rounds <= Rounds - request.FirstRound
        ? skipped + request.FirstRound
        : throw new DeviceException($"{source.File.Path} holds {Rounds} rounds, too few for a session of {request.Rounds} from round {request.FirstRound}");

    protected void Replay(Span<byte> rounds, BlockReader read, CancellationToken cancellation)
    {
        try
        {
            while (!rounds.IsEmpty)
            {
                cancellation.ThrowIfCancellationRequested();
                int count = read(nextRound, rounds[..Math.Min(rounds.Length, Recording.BlockRounds)]);
                nextRound += count > 0 ? count : throw source.File.Refusal($"it ends at round {nextRound}");
                rounds = rounds[count..];
            }
        }
        catch (InputException error)
        {
            throw new DeviceException($"the recording has changed since it was checked: {error.Message}", error);
        }
    }
}
