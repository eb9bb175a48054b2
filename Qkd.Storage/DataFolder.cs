namespace Qkd.Storage;

internal enum Party
{
    Alice,
    Bob,
}

/// <summary>Where the stores lie under a data folder, for one process and for a cluster node alike.</summary>
internal sealed record DataFolder(string Root)
{
    /// <summary>Public and checkable, so it belongs to neither party.</summary>
    public string Tradeoffs => Path.Combine(Root, "tradeoff.db");

    public string Of(Party party) => Path.Combine(Root, party.ToString().ToLowerInvariant());

    public string Keys(Party party) => Path.Combine(Of(party), "keys.db");

    public string History(Party party) => Path.Combine(Of(party), "history.db");

    public string Replays(Party party) => Path.Combine(Of(party), "replays.db");
}
