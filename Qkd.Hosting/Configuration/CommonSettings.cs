using Qkd.Storage;

namespace Qkd.Hosting.Configuration;

/// <summary>Settings that mean the same in every command that has them.</summary>
internal static class CommonSettings
{
    public static readonly Setting<string> Data = Setting.Text("data", "DIR", "Folder of the key stores, history and trade-off database", "qkd-data");
    public static readonly Setting<Party> Party = Setting.Choice<Party>("party", "Whose store to use");
    public static readonly Setting<bool> Json = Setting.Flag("json", "Write one JSON object a line to standard output");
    public static readonly Setting<long> Seed = Setting.Count("seed", "S", "Make the run repeatable; its keys are marked simulated", 0, long.MaxValue);

    public static DataFolder DataFolder(this SettingValues values) => new(values.GetPath(Data));
}
