using System.Diagnostics;
using System.Text.Json.Nodes;

namespace Qkd.Tests.Support;

internal sealed record CommandResult(int ExitCode, string Output, string Error)
{
    /// <summary>The objects of a successful --json run.</summary>
    public JsonNode[] Json()
    {
        Assert.True(ExitCode == 0, $"exit code {ExitCode}: {Error}");
        return [.. Output.Split('\n', StringSplitOptions.RemoveEmptyEntries).Select(line => JsonNode.Parse(line)!)];
    }

    public void AssertRefused(string cause)
    {
        Assert.True(ExitCode == 2, $"exit code {ExitCode}: {Error}");
        Assert.Contains(cause, Assert.Single(Error.Split('\n', StringSplitOptions.RemoveEmptyEntries)));
    }
}

/// <summary>Runs the built command as a process of its own, as a user would.</summary>
internal static class QkdCommand
{
    /// <summary>A self-contained build for Windows, as Wine runs it, has no dotnet to start.</summary>
    private static readonly string[] Command = File.Exists(Path.Combine(AppContext.BaseDirectory, "coreclr.dll"))
        ? [Path.Combine(AppContext.BaseDirectory, "Qkd.Cli.exe")]
        : ["dotnet", Path.Combine(AppContext.BaseDirectory, "Qkd.Cli.dll")];

    public static ProcessStartInfo StartInfo(params string[] arguments) =>
        new(Command[0], [.. Command[1..], .. arguments])
        {
            RedirectStandardOutput = true,
            RedirectStandardError = true,
        };

    public static Task<CommandResult> Run(params string[] arguments) => Run(StartInfo(arguments));

    public static async Task<CommandResult> Run(ProcessStartInfo start)
    {
        using var process = Process.Start(start)!;
        using var limit = new CancellationTokenSource(TimeSpan.FromMinutes(5));
        using var stop = limit.Token.Register(() => process.Kill(entireProcessTree: true));
        Task<string> output = process.StandardOutput.ReadToEndAsync(), error = process.StandardError.ReadToEndAsync();
        await process.WaitForExitAsync();
        return new CommandResult(process.ExitCode, await output, await error);
    }
}
