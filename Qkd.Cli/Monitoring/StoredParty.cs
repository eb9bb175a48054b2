using Qkd.Cli.Settings;
using Qkd.Storage;
using Qkd.Storage.History;
using Qkd.Storage.Keys;
using Qkd.Web.Status;

namespace Qkd.Cli.Monitoring;

/// <summary>A party's stores as a command reads them, whether or not the party is running.</summary>
internal sealed class StoredParty : IDisposable
{
    public static readonly Setting<Party> Party = CommonSettings.Party with { Help = "Whose history to read; by default Alice's if the folder has it, else Bob's" };
    public static readonly Setting[] Settings = [CommonSettings.Data, Party];

    private readonly Party party;
    private readonly DataFolder data;

    public StoredParty(SettingValues values)
    {
        data = values.DataFolder();
        Party[] wanted = values.Has(Party) ? [values.Get(Party)] : Enum.GetValues<Party>();
        party = wanted.Where(candidate => File.Exists(data.History(candidate))).ToArray() is [var found, ..] ? found
            : throw new InputException($"there is no session history at {data.History(wanted[0])}: check --data and --party");
        History = new SessionHistory(data.History(party));
    }

    public SessionHistory History { get; }

    public StatusSnapshot Snapshot()
    {
        using KeyStore? keys = File.Exists(data.Keys(party)) ? new KeyStore(data.Keys(party)) : null;
        string role = party.ToString().ToLowerInvariant();
        return new StatusSnapshot(role, role, DateTimeOffset.UtcNow, null, SessionState.Of(History), keys?.Summary());
    }

    public void Dispose() => History.Dispose();
}
