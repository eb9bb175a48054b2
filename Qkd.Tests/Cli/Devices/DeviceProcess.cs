using System.Diagnostics;
using System.Text.RegularExpressions;

namespace Qkd.Tests.Cli.Devices;

/// <summary>A process that plays both devices on loopback and prints their addresses on its first line.</summary>
internal sealed partial class DeviceProcess : IDisposable
{
    private readonly Process process;

    public DeviceProcess(ProcessStartInfo start)
    {
        process = Process.Start(start)!;
        Log = process.StandardError.ReadToEndAsync();
        string[] addresses = [.. Address().Matches(process.StandardOutput.ReadLine() ?? Log.Result).Select(match => match.Value)];
        Options = ["--transmitter", addresses[0], "--receiver", addresses[1], "--gamma", "0.9", "--eta-d", "0.55"];
    }

    /// <summary>What <c>qkd run</c> needs to use these devices.</summary>
    public string[] Options { get; }

    /// <summary>Its standard error, once it has ended.</summary>
    public Task<string> Log { get; }

    public static DeviceProcess Simulate(params string[] options) => new(QkdCommand.StartInfo(
        ["simulate", "--json", "--seconds", "280", "--transmitter", "tcp://127.0.0.1:0", "--receiver", "tcp://127.0.0.1:0", .. options]));

    public async Task<int> ExitCode()
    {
        await process.WaitForExitAsync(TestContext.Current.CancellationToken);
        return process.ExitCode;
    }

    public void Dispose()
    {
        process.Kill();
        process.Dispose();
    }

    [GeneratedRegex(@"tcp://127\.0\.0\.1:\d+")]
    private static partial Regex Address();
}
