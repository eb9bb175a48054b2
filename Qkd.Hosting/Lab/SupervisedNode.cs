using System.Diagnostics;
using Qkd.Actors.Cluster;

namespace Qkd.Hosting.Lab;

/// <summary>Keeps one node's process running until disposed, whatever ends it.</summary>
internal sealed class SupervisedNode : IAsyncDisposable
{
    private readonly CancellationTokenSource stopping = new();
    private readonly Task running;

    /// <param name="output">Hears the node's log, and of each restart.</param>
    public SupervisedNode(string name, string config, Action<string> output)
    {
        Name = name;
        running = Supervise(config, output);
        FirstExit = Process.Exited;
    }

    public string Name { get; }

    /// <summary>The exit code of the first process.</summary>
    public Task<int> FirstExit { get; }

    /// <summary>The latest process, which may have exited.</summary>
    public NodeProcess Process { get; private set; } = null!;

    /// <summary>May be called again.</summary>
    public async ValueTask DisposeAsync()
    {
        if (!running.IsCompleted)
        {
            await stopping.CancelAsync();
        }

        await running;
        stopping.Dispose();
    }

    private async Task Supervise(string config, Action<string> output)
    {
        var backoff = new RestartBackoff();
        try
        {
            while (true)
            {
                long born = Stopwatch.GetTimestamp();
                int exitCode;
                await using (Process = new NodeProcess(config, output))
                {
                    exitCode = await Process.Exited.WaitAsync(stopping.Token);
                }

                TimeSpan wait = backoff.After(Stopwatch.GetElapsedTime(born));
                output($"{Name} exited with code {exitCode}; starting it again in {wait.TotalSeconds:0.##} s");
                await Task.Delay(wait, stopping.Token);
            }
        }
        catch (OperationCanceledException) when (stopping.IsCancellationRequested)
        {
            // The way out of the loop.
        }
    }
}
