using System.CommandLine;
using Qkd.Cli.Settings;
using Qkd.Hosting.Configuration;
using Qkd.Storage;
using Qkd.Storage.Keys;

namespace Qkd.Cli.Keys;

/// <summary><c>qkd keys</c>: shows a party's key store and exports from it, whether or not the party is running.</summary>
internal static class KeysCommand
{
    private static readonly Setting<string> Out = Setting.Text("out", "FILE", "A new file for the raw key");
    private static readonly Setting<bool> Totals = Setting.Flag("totals", "Show only the totals, not each session's key");
    private static readonly Setting[] Shared = [CommonSettings.Data, CommonSettings.Party, CommonSettings.Json];

    public static Command Create() => Commands.Group("keys", "Show and export stored key",
        Commands.Create("list", "Show each session's key and the totals, never the key itself", [.. Shared, Totals], (values, _) => List(values)),
        Commands.Create("export", "Write the available key to a file and spend it; the other party's export gives the same bytes", [.. Shared, Out], Export));

    private static void List(SettingValues values)
    {
        using KeyStore store = OpenExisting(values);
        bool json = values.Get(CommonSettings.Json), totals = values.Get(Totals);
        if (!totals)
        {
            if (!json)
            {
                Console.WriteLine($"{"session",7}  {"id",-36}  {"bits",13}  {"available",13}");
            }

            foreach (StoredKey key in store.List())
            {
                Console.WriteLine(json ? Json.Write(key)
                    : $"{key.Session,7}  {key.Id}  {key.Bits,13:N0}  {key.AvailableBits,13:N0}{(key.Simulated ? "  simulated" : "")}{(key.Prepared ? "  not yet committed" : "")}");
            }
        }

        KeySummary summary = store.Summary();
        if (!json)
        {
            Console.WriteLine($"""
                {summary.AvailableBits:N0} bits available, of a capacity of {summary.CapacityBits:N0}{(summary.Simulated ? " (simulated key: not secret)" : "")}
                {summary.ReservedBits:N0} reserved for applications, {summary.AwaitingExportBits:N0} awaiting export
                {summary.DeliveredBits:N0} delivered, {summary.ExportedBits:N0} exported, {summary.ExpiredBits:N0} expired
                {summary.PadsLeft} authentication pads left
                """);
        }
        else if (totals)
        {
            Console.WriteLine(Json.Write(summary));
        }
    }

    private static void Export(SettingValues values, CancellationToken cancellation)
    {
        string path = values.GetPath(Out);
        using KeyStore store = OpenExisting(values);
        ExportResult result = KeyExport.ToFile(store, path, cancellation);
        Console.WriteLine(values.Get(CommonSettings.Json) ? Json.Write(result)
            : $"Wrote {result.Bits:N0} bits, from bit {result.Offset:N0} of the link's key, to {path}{(result.Simulated ? " (simulated key: not secret)" : "")}");
        if (result.AwaitingExportBits > 0)
        {
            Console.Error.WriteLine($"The other party has exported {result.AwaitingExportBits:N0} more bits: export again for its next file.");
        }

        if (result.Repeats is not null)
        {
            Console.Error.WriteLine($"An earlier export to {result.Repeats} was interrupted and may hold the same key: delete that file unused.");
        }
    }

    private static KeyStore OpenExisting(SettingValues values)
    {
        string path = values.DataFolder().Keys(values.Get(CommonSettings.Party));
        InputException.ThrowUnless(File.Exists(path), $"there is no key store at {path}: check --data and --party");
        return new KeyStore(path);
    }
}
