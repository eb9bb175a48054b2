using System.Diagnostics;
using System.Text.RegularExpressions;
using Qkd.Hosting.Keys;
using Qkd.Hosting.Lab;

namespace Qkd.Tests.Cli.Keys;

/// <summary>A <c>qkd run --serve</c> process, with clients made from the curl lines that it prints.</summary>
internal sealed partial class ServingRun : IDisposable
{
    private readonly Process process;
    private Task<string> log = null!;

    private ServingRun(Process process) => this.process = process;

    public HttpClient Alice { get; private set; } = null!;

    public HttpClient Bob { get; private set; } = null!;

    public int ProcessId => process.Id;

    public StreamReader Output => process.StandardOutput;

    public static async Task<ServingRun> Start(string data, params string[] options)
    {
        var run = new ServingRun(Process.Start(QkdCommand.StartInfo(["run", "--serve", "--kme-port", "0", "--data", data, .. options]))!);
        using var limit = new CancellationTokenSource(TimeSpan.FromMinutes(2));
        using CancellationTokenRegistration stop = limit.Token.Register(run.process.Kill);
        (run.Alice, run.Bob) = (await run.NextClient(), await run.NextClient());
        run.log = run.process.StandardError.ReadToEndAsync();
        return run;
    }

    /// <summary>As kill -9. Returns all that the process wrote.</summary>
    public async Task<string> Kill()
    {
        Assert.False(process.HasExited);
        process.Kill();
        await process.WaitForExitAsync();
        return await log + await Output.ReadToEndAsync();
    }

    public void Dispose()
    {
        process.Kill();
        process.WaitForExit();
        process.Dispose();
        Alice.Dispose();
        Bob.Dispose();
    }

    [GeneratedRegex("""curl --cacert (\S+) --cert (\S+) --key (\S+) "(https://[^/]+)/""")]
    private static partial Regex CurlLine();

    private async Task<HttpClient> NextClient()
    {
        string seen = "";
        while (await process.StandardError.ReadLineAsync() is { } line)
        {
            if (CurlLine().Match(line) is { Success: true, Groups: var parts })
            {
                string Part(int index) => parts[index].Value.Trim('"', '\'');
                return EtsiClients.Create(Part(1), new KmeSide(Part(4), "", Part(2), Part(3)));
            }

            seen += line;
        }

        throw new IOException($"qkd run --serve ended: {seen}");
    }
}
