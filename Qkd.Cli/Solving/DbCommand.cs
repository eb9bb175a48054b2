using System.CommandLine;
using Qkd.Cli.Settings;
using Qkd.Hosting.Configuration;
using Qkd.Solver.Tradeoff;
using Qkd.Storage;
using Qkd.Storage.Tradeoffs;

namespace Qkd.Cli.Solving;

/// <summary><c>qkd db</c>: lists, checks and exchanges trade-off entries, whether or not a link is running.</summary>
internal static class DbCommand
{
    private const string Damaged = "its stored numbers are not those that its id names";

    private static readonly Setting<bool> Remove = Setting.Flag("remove", "Delete the entries that fail");
    private static readonly Setting<string> Out = Setting.Text("out", "FILE", "A new file for the entries [default: standard output]");
    private static readonly Setting<string> Input = Setting.Text("file", "FILE", "Entries as db export writes them") with { Positional = true };

    public static Command Create() => Commands.Group("db", "Build, check and exchange the trade-off database",
        DbBuildCommand.Create(),
        Commands.Create("list", "Show the stored entries", [CommonSettings.Data, CommonSettings.Json], List),
        Commands.Create("verify", "Check every entry's certificate; exit with 1 if one fails", [CommonSettings.Data, Remove, CommonSettings.Json], Verify),
        Commands.Create("export", "Write the entries with their certificates, one JSON object a line", [CommonSettings.Data, Out], Export),
        Commands.Create("import", "Check a file's entries, and store all of them or none", [Input, CommonSettings.Data, CommonSettings.Json], Import));

    private static void List(SettingValues values, CancellationToken cancellation)
    {
        using TradeoffDatabase database = OpenExisting(values);
        bool json = values.Get(CommonSettings.Json);
        if (!json)
        {
            Console.WriteLine($"{"id",-32} {"km",6} {"xi",7} {"eta-d",6} {"nu-el",8} {"gamma",6} {"p-key",6} "
                + $"{"alpha-1",8} {"kappa",9} {"Nc",3} {"discard",7}  regions");
        }

        foreach ((string id, TradeoffEntry e, bool live) in Intact(database, cancellation))
        {
            (var s, (double etaD, double nuEl)) = (e.Settings, e.Detector);
            (double distance, double xi, double[]? keyRadii) = (Math.Round(e.Design.DistanceKm, 9) + 0, e.Design.ExcessNoise, s.Cells?.Radii);
            string notes = $"{(keyRadii is null ? "" : $"  key radii {s.Cells}")}{(live ? "  live" : "")}{(e.AssumesCutoff ? "  assumes Nc" : "")}";
            Console.WriteLine(json
                ? Json.Write(new
                {
                    id,
                    live,
                    distance,
                    xi,
                    s.Gamma,
                    s.PKey,
                    s.Regions.Rings,
                    s.DiscardRadius,
                    keyRadii,
                    s.Cutoff,
                    e.AssumesCutoff,
                    etaD,
                    nuEl,
                    e.Alpha,
                    e.Kappa,
                    e.F,
                })
                : $"{id} {distance,6:F1} {xi,7:F4} {etaD,6:F3} {nuEl,8:F5} {s.Gamma,6:F3} {s.PKey,6:F3} "
                    + $"{e.Alpha - 1,8:0.00e+0} {e.Kappa,9:0.00e+0} {s.Cutoff,3} {s.DiscardRadius,7:F2}  {s.Regions}{notes}");
        }
    }

    private static Task<int> Verify(SettingValues values, CancellationToken cancellation)
    {
        using TradeoffDatabase database = OpenExisting(values);
        var verdicts = database.All().AsParallel().AsOrdered().WithCancellation(cancellation)
            .Select(row => (row.Id, Fault: row.Entry is null ? Damaged : CertificateChecker.FindFaultAsStated(row.Entry), row.Entry?.AssumesCutoff))
            .ToList();
        int assumeCutoff = verdicts.Count(verdict => verdict is { Fault: null, AssumesCutoff: true });
        var failed = verdicts.FindAll(verdict => verdict.Fault is not null);
        bool remove = values.Get(Remove);
        foreach ((string id, string? fault, _) in failed)
        {
            Console.Error.WriteLine(Terminal.Plain($"entry {id}: {fault}"));
            if (remove)
            {
                database.Remove(id);
            }
        }

        Console.WriteLine(values.Get(CommonSettings.Json)
            ? Json.Write(new { entries = verdicts.Count, failed = failed.Count, assumeCutoff })
            : $"{verdicts.Count} entries checked, {failed.Count} failed{(failed.Count == 0 ? "" : remove ? " and removed" : ": --remove deletes them")}"
                + (assumeCutoff == 0 ? "" : $"; {assumeCutoff} assume a photon-number cutoff, and are certified anew before a session uses them"));
        return Task.FromResult(failed.Count == 0 ? 0 : 1);
    }

    private static void Export(SettingValues values, CancellationToken cancellation)
    {
        using TradeoffDatabase database = OpenExisting(values);
        string? path = values.Has(Out) ? values.GetPath(Out) : null;
        InputException.ThrowUnless(!Path.Exists(path), $"{path} exists already: --out must name a new file");
        using var output = new StreamWriter(path is null ? Console.OpenStandardOutput() : File.Open(path, FileMode.CreateNew)) { NewLine = "\n" };
        int count = 0;
        foreach ((_, TradeoffEntry entry, _) in Intact(database, cancellation))
        {
            output.WriteLine(EntryFile.Write(entry));
            count++;
        }

        output.Flush();
        Console.Error.WriteLine($"{count} entries exported");
    }

    private static void Import(SettingValues values, CancellationToken cancellation)
    {
        string path = values.GetPath(Input);
        InputException.ThrowUnless(!Directory.Exists(path), $"{path} is a folder: import reads a file that db export wrote");
        using var text = new StreamReader(path);
        List<CheckedEntry> entries = EntryFile.Read(text, path, cancellation);
        InputException.ThrowUnless(entries.Count > 0, $"{path} holds no entries");
        using var database = new TradeoffDatabase(values.DataFolder().Tradeoffs);
        int added = database.Add(entries, live: false);
        Console.WriteLine(values.Get(CommonSettings.Json)
            ? Json.Write(new { entries = entries.Count, added })
            : $"{entries.Count} entries checked, {added} of them new");
    }

    private static IEnumerable<(string Id, TradeoffEntry Entry, bool Live)> Intact(TradeoffDatabase database, CancellationToken cancellation)
    {
        foreach (StoredEntry row in database.All())
        {
            cancellation.ThrowIfCancellationRequested();
            if (row.Entry is null)
            {
                Console.Error.WriteLine(Terminal.Plain($"entry {row.Id} is left out: {Damaged}"));
                continue;
            }

            yield return (row.Id, row.Entry, row.Live);
        }
    }

    private static TradeoffDatabase OpenExisting(SettingValues values)
    {
        string path = values.DataFolder().Tradeoffs;
        InputException.ThrowUnless(File.Exists(path), $"there is no trade-off database at {path}: check --data, or make one with qkd db build");
        return new TradeoffDatabase(path);
    }
}
