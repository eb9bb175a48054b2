using System.CommandLine;
using Qkd.Cli.Settings;
using Qkd.Hosting.Configuration;
using Qkd.Hosting.Lab;
using Qkd.Hosting.Monitoring;
using Qkd.Hosting.Nodes;

namespace Qkd.Cli.Nodes;

/// <summary><c>qkd node</c>: one node of a lab, until it is told to stop.</summary>
internal static class NodeCommand
{
    public static readonly Setting<string> Config = Setting.Text("config", "FILE", "The node's configuration, as written by 'qkd lab init'");

    public static Command Create() => Commands.Create("node", "Run one node of a lab: Alice, Bob, a decoder or a solver", [Config], Run);

    private static async Task<int> Run(SettingValues values, CancellationToken cancellation)
    {
        var config = NodeConfig.Load(values.GetPath(Config));
        using var telemetry = Telemetry.Start(LogSettings.Read(config.Values), config.Name, config.Role.Word());
        var stop = new TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously);
        using CancellationTokenRegistration signal = cancellation.Register(() => stop.TrySetResult());
        if (Environment.GetEnvironmentVariable(NodeProcess.SupervisedVariable) is not null)
        {
            new Thread(() =>
            {
                Console.OpenStandardInput().CopyTo(Stream.Null);
                stop.TrySetResult();
            })
            { IsBackground = true }.Start();
        }

        await new NodeHost(config.ReadOptions(), telemetry, stop.Task).Run();
        return 0;
    }
}
