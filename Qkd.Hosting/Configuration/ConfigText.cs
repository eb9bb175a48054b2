using System.Text;
using Qkd.Hosting.Nodes;

namespace Qkd.Hosting.Configuration;

/// <summary>Writes a configuration file that lists every setting of its role, those that were not given as comments.</summary>
internal static class ConfigText
{
    public static string Write(NodeRole role, IReadOnlyDictionary<string, string> given)
    {
        var text = new StringBuilder("""
            # A node of a Qkd lab, in HOCON. Start it with `qkd node --config FILE`, and restart it after a change.
            # Paths are relative to this file. A setting that is commented out shows its default, or the form of its value.

            """);
        var written = new HashSet<string>();
        Section("The node and its cluster", NodeSettings.Identity(role));
        Section("Key delivery", role.IsParty() ? DeliverySettings.All : []);
        Section(role.IsParty() ? "The link. Alice and Bob name any difference that matters, and refuse to start a session" : "Its work",
            NodeSettings.Work(role));
        Section("Logs", LogSettings.All);
        return text.Append("""

            ## Changes to cluster.hocon, for example:
            # akka.cluster.failure-detector.acceptable-heartbeat-pause = 60s

            """).ToString();

        void Section(string title, Setting[] settings)
        {
            text.Append(settings is [] ? "" : $"\n## {title}\n");
            foreach (Setting setting in settings.Where(setting => written.Add(setting.Name)))
            {
                string line = given.TryGetValue(setting.Name, out string? value)
                    ? $"{setting.Name} = {HoconFile.Quote(value)}"
                    : $"# {setting.Name} = {HoconFile.Quote(setting.Default ?? setting.Placeholder!)}";
                text.Append("\n# ").Append(setting.Help.ReplaceLineEndings(" ")).Append('\n').Append(line).Append('\n');
            }
        }
    }
}
