using System.CommandLine;
using Qkd.Cli.Settings;
using Qkd.Hosting.Configuration;
using Qkd.Hosting.Keys;
using Qkd.Storage;
using Qkd.Storage.Keys;

namespace Qkd.Cli.Keys;

/// <summary><c>qkd keys</c>: shows a party's key store and exports from it, whether or not the party is running.</summary>
internal static class KeysCommand
{
    private static readonly Setting<string> Out = Setting.Text("out", "FILE", "A new file for the raw key");
    private static readonly Setting<bool> Totals = Setting.Flag("totals", "Show only the totals, not each session's key");
    private static readonly Setting<string> Application = Setting.Text("application", "NAME", "The slave's SAE ID");
    private static readonly Setting[] Shared = [CommonSettings.Data, CommonSettings.Party, CommonSettings.Json];

    public static Command Create() => Commands.Group("keys", "Show, export and look after stored key",
        Commands.Create("list", "Show each session's key and the totals, never the key itself", [.. Shared, Totals], (values, _) => List(values)),
        Commands.Create("export", "Write the available key to a file and spend it; the other party's export gives the same bytes",
            [.. Shared, Out], Export),
        Commands.Create("applications", "Show what each application has drawn, fetched and left unclaimed", Shared, (values, _) => Applications(values)),
        Commands.Create("drop", "Erase the keys that wait for one application", [.. Shared, Application], (values, _) => Drop(values)),
        Commands.Create("recover", "After a store went back: erase this party's key and pads, so that the link can start anew",
            Shared, (values, _) => Recover(values)));

    private static void List(SettingValues values)
    {
        using KeyStore store = Stored(values).Open();
        bool json = values.Get(CommonSettings.Json), totals = values.Get(Totals);
        if (!totals)
        {
            if (!json)
            {
                Console.WriteLine($"{"session",7}  {"id",-36}  {"bits",13}  {"available",13}");
            }

            foreach (StoredKey key in store.List())
            {
                string marks = (key.Simulated ? "  simulated" : "") + (key.Prepared ? "  not yet committed" : "");
                Console.WriteLine(json ? Json.Write(key)
                    : $"{key.Session,7}  {key.Id}  {key.Bits,13:N0}  {key.AvailableBits,13:N0}{marks}");
            }
        }

        if (store.Discord.Explain() is { } discord)
        {
            Console.Error.WriteLine($"{store.File.Path}: {discord}");
        }

        KeySummary summary = store.Summary();
        if (!json)
        {
            Console.WriteLine($"""
                {summary.AvailableBits:N0} bits available, of a capacity of {summary.CapacityBits:N0}{Mark(summary.Simulated)}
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
        ExportResult result = Stored(values).Export(path, cancellation);
        Console.WriteLine(values.Get(CommonSettings.Json) ? Json.Write(result)
            : $"Wrote {result.Bits:N0} bits, from bit {result.Offset:N0} of the link's key, to {path}{Mark(result.Simulated)}");
        if (result.AwaitingExportBits > 0)
        {
            Console.Error.WriteLine($"The other party has exported {result.AwaitingExportBits:N0} more bits: export again for its next file.");
        }

        if (result.Repeats is not null)
        {
            Console.Error.WriteLine($"An earlier export to {result.Repeats} was interrupted and may hold the same key: delete that file unused.");
        }
    }

    private static void Applications(SettingValues values)
    {
        using KeyStore store = Stored(values).Open();
        bool json = values.Get(CommonSettings.Json);
        Console.Write(json ? "" : $"{"keys drawn",13}  {"fetched",13}  {"unclaimed",13}  application{Environment.NewLine}");
        foreach (ApplicationAccount account in store.Accounts.List())
        {
            Console.WriteLine(json ? Json.Write(account)
                : $"{account.DrawnKeys,13:N0}  {account.FetchedKeys,13:N0}  {account.UnclaimedKeys,13:N0}  {Terminal.Plain(account.Name)}");
        }
    }

    private static void Drop(SettingValues values)
    {
        using KeyStore store = Stored(values).Open();
        long keys = store.Held.Drop(values.Get(Application));
        Console.WriteLine(values.Get(CommonSettings.Json) ? Json.Write(new { DroppedKeys = keys }) : $"Dropped {keys:N0} unclaimed keys");
    }

    private static void Recover(SettingValues values)
    {
        long bits = Stored(values).Recover();
        Console.WriteLine(values.Get(CommonSettings.Json) ? Json.Write(new { ErasedBits = bits })
            : $"Erased {bits:N0} bits and the authentication pads. Do the same at the other party; a lab then needs 'qkd lab reseed'.");
    }

    private static string Mark(bool simulated) => simulated ? " (simulated key: not secret)" : "";

    private static StoredKeys Stored(SettingValues values) => new(values.DataFolder(), values.Get(CommonSettings.Party));
}
