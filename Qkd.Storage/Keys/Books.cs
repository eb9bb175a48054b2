namespace Qkd.Storage.Keys;

/// <summary>The ledger's running totals. Positions and amounts are bytes of the key tape.</summary>
internal sealed record Books
{
    /// <summary>Everything before this has been given a use.</summary>
    public long Head { get; set; }

    /// <summary>The end of the committed key.</summary>
    public long Tail { get; set; }

    public long HeldKeys { get; set; }

    public long Held { get; set; }

    public long Delivered { get; set; }

    public long Exported { get; set; }

    public long Expired { get; set; }

    /// <summary>Zero until one is given.</summary>
    public long Capacity { get; set; }

    public long LastSession { get; set; }

    /// <summary>The latest batch that this side delivered as master.</summary>
    public Guid LastBatch { get; set; }

    /// <summary>A batch held for the peer, who has not yet said whether it delivered its copy.</summary>
    public Guid? DoubtfulBatch { get; set; }

    /// <summary>The head before the doubtful batch.</summary>
    public long DoubtfulFrom { get; set; }

    /// <summary>An export waits for the running node to agree it with the peer.</summary>
    public bool ExportWanted { get; set; }

    /// <summary>The peer's ledger does not continue the same tape.</summary>
    public bool Diverged { get; set; }

    /// <summary>What the comparison of the two stores' steps has shown.</summary>
    public Discord Discord { get; set; }

    /// <summary>The peer's latest step that this store knows of.</summary>
    public Step? Heard { get; set; }

    /// <summary>The number of a step of this store's that the peer has recorded.</summary>
    public long Confirmed { get; set; }

    public long CapacityOrDefault() => Capacity > 0 ? Capacity : KeyStore.DefaultCapacityBits / 8;

    /// <summary>Why the store spends nothing, if so.</summary>
    public Discord Halt() => Discord == Discord.None && Diverged ? Discord.Differs : Discord;

    /// <summary>Without what only notes a setting, a wish or news of the peer, and so is no step.</summary>
    public Books WithoutNotes() =>
        this with { Capacity = 0, ExportWanted = false, Diverged = false, Discord = Discord.None, Heard = null, Confirmed = 0 };

    /// <summary>The head without the doubtful batch.</summary>
    public long SettledHead() => DoubtfulBatch is null ? Head : DoubtfulFrom;
}
