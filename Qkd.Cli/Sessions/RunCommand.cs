using System.CommandLine;
using Qkd.Cli.Keys;
using Qkd.Cli.Monitoring;
using Qkd.Cli.Settings;
using Qkd.Drivers.Recordings;
using Qkd.Hosting.Configuration;
using Qkd.Hosting.Keys;
using Qkd.Hosting.Monitoring;
using Qkd.Hosting.Sessions;
using Qkd.Stages.Records;
using Qkd.Storage;
using Qkd.Web.Status;

namespace Qkd.Cli.Sessions;

internal static class RunCommand
{
    public static Command Create()
    {
        Command run = Commands.Create(
            "run", "Make keys with Alice, Bob and decoders in one process, from a simulated link, recordings or live devices",
            [.. SessionSettings.All, .. DecoderSettings.All, .. RunDelivery.Settings, RunDashboard.Port, CommonSettings.Json, .. LogSettings.All], Run);
        run.Options.Add(RunHelp.Create());
        return run;
    }

    private static async Task<int> Run(SettingValues values, CancellationToken cancellation)
    {
        using var telemetry = Telemetry.Start(LogSettings.Read(values), "run", "run");
        await using var link = new LocalLink(SessionSettings.ReadLocal(values), DecoderSettings.Read(values), telemetry.Loggers);
        await using LocalKeyServers? servers = await RunDelivery.Start(values, link, telemetry.Loggers, cancellation);
        var alice = new NodeView(link.Alice.Status, link.Alice.History, link.Alice.Keys);
        using IDisposable? metrics = telemetry.ExportMetrics(alice);
        await using StatusServer? dashboard = servers is null ? null : await RunDashboard.Start(values, alice, telemetry.Loggers);
        bool json = values.Get(CommonSettings.Json);
        foreach (string read in new[] { link.Alice.Device, link.Bob.Device }.OfType<RecordedDevice>().SelectMany(device => device.Summaries))
        {
            (json ? Console.Error : Console.Out).WriteLine($"Read {Terminal.Plain(read)}");
        }

        long keyBits = 0, sessions = 0;
        try
        {
            using var progress = new ProgressLine(link.Alice.Status, onlyOnTerminal: json || link.Sessions != 1);
            await foreach (SessionReport report in link.Start(cancellation))
            {
                progress.Print(json ? Json.Write(report) : link.Sessions == 1 ? SessionText.Whole(report) : SessionText.Line(report));
                keyBits += report.KeyBits;
                sessions++;
            }
        }
        catch (OperationCanceledException) when (cancellation.IsCancellationRequested && (link.Sessions == 0 || servers is not null))
        {
            // A signal is how an endless run ends.
        }

        if (link.Optics?.Use is { } use)
        {
            (json ? Console.Error : Console.Out).WriteLine($"Once running: {use}");
        }

        if (!json && keyBits > 0)
        {
            string data = values.DataFolder().Root;
            string total = sessions > 1 ? $"{keyBits:N0} bits in {sessions} sessions. " : "";
            Console.WriteLine($"{total}Alice and Bob hold the same key: qkd keys list --data {data} --party alice");
        }

        await Task.Delay(servers is null ? 0 : Timeout.Infinite, cancellation).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        return 0;
    }
}
