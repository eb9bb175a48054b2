using System.Diagnostics;
using System.Reflection;
using System.Runtime.InteropServices;

namespace Qkd.Hosting.Lab;

/// <summary>One run of <c>qkd node</c> as a child process. It stops cleanly when its standard input closes, so it never outlives its parent.</summary>
internal sealed class NodeProcess : IAsyncDisposable
{
    /// <summary>Tells a node to stop at the end of its standard input.</summary>
    public const string SupervisedVariable = "QKD_SUPERVISED";

    private static readonly TimeSpan StopWithin = TimeSpan.FromSeconds(20);

    private readonly Process process;

    /// <param name="output">Hears each line that the node writes, on any thread.</param>
    public NodeProcess(string config, Action<string> output, IReadOnlyDictionary<string, string>? environment = null)
    {
        string[] command = [.. QkdCommand(), "node", "--config", config];
        var start = new ProcessStartInfo(command[0], command[1..])
        {
            RedirectStandardInput = true,
            RedirectStandardError = true,
            Environment = { [SupervisedVariable] = "1" },
        };
        foreach ((string name, string value) in environment ?? new Dictionary<string, string>())
        {
            start.Environment[name] = value;
        }

        process = Process.Start(start)!;
        process.ErrorDataReceived += (_, line) =>
        {
            if (line.Data is not null)
            {
                output(line.Data);
            }
        };
        process.BeginErrorReadLine();
        Id = process.Id;
        Exited = WaitForExit();
    }

    public int Id { get; }

    /// <summary>The exit code.</summary>
    public Task<int> Exited { get; }

    public void AskToStop() => process.StandardInput.Close();

    /// <summary>Asks the node to stop, and kills it if it does not.</summary>
    public async ValueTask DisposeAsync()
    {
        AskToStop();
        try
        {
            await Exited.WaitAsync(StopWithin);
        }
        catch (TimeoutException)
        {
            process.Kill();
            await Exited;
        }

        process.Dispose();
    }

    private static string[] QkdCommand()
    {
        const string Cli = "Qkd.Cli";
        if (Assembly.GetEntryAssembly()?.GetName().Name == Cli && Environment.ProcessPath is { } own && Path.GetFileNameWithoutExtension(own) != "dotnet")
        {
            // The command's own executable, which in a self-contained build is the only host there is.
            return [own];
        }

        // A shared runtime lies three folders below its host.
        string host = Path.Combine(RuntimeEnvironment.GetRuntimeDirectory(), "..", "..", "..", OperatingSystem.IsWindows() ? "dotnet.exe" : "dotnet");
        return [Path.GetFullPath(host), Path.Combine(AppContext.BaseDirectory, $"{Cli}.dll")];
    }

    private async Task<int> WaitForExit()
    {
        await process.WaitForExitAsync();
        return process.ExitCode;
    }
}
