using Qkd.Storage;
using Qkd.Storage.History;
using Qkd.Storage.Keys;
using Qkd.Web.Status;

namespace Qkd.Hosting.Monitoring;

/// <summary>A party's stores as a command reads them, whether or not the party is running.</summary>
internal sealed class StoredParty : IDisposable
{
    private readonly Party party;
    private readonly DataFolder data;

    /// <param name="whose">Null for Alice if the folder has her history, else Bob.</param>
    public StoredParty(DataFolder data, Party? whose)
    {
        this.data = data;
        Party[] wanted = whose is { } named ? [named] : Enum.GetValues<Party>();
        party = wanted.Where(candidate => File.Exists(data.History(candidate))).ToArray() is [var found, ..] ? found
            : throw new InputException($"there is no session history at {data.History(wanted[0])}: check --data and --party");
        History = new SessionHistory(data.History(party));
    }

    public SessionHistory History { get; }

    public StatusSnapshot Snapshot()
    {
        using KeyStore? keys = File.Exists(data.Keys(party)) ? new KeyStore(data.Keys(party)) : null;
        string role = party.ToString().ToLowerInvariant();
        return new StatusSnapshot(role, role, DateTimeOffset.UtcNow, null, SessionState.Of(History), keys?.Summary())
        {
            KeyStoreStopped = keys?.Discord.Explain(),
        };
    }

    public void Dispose() => History.Dispose();
}
