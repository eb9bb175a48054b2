using Qkd.Hosting.Configuration;
using Qkd.Hosting.Monitoring;
using Qkd.Storage;

namespace Qkd.Cli.Settings;

/// <summary>Names the stored history that a command reads.</summary>
internal static class HistorySettings
{
    private static readonly Setting<Party> Party =
        CommonSettings.Party with { Help = "Whose history to read; by default Alice's if the folder has it, else Bob's" };

    public static readonly Setting[] All = [CommonSettings.Data, Party];

    public static StoredParty Open(SettingValues values) => new(values.DataFolder(), values.Find(Party));
}
