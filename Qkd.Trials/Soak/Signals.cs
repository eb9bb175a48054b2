using System.Diagnostics;
using Qkd.Hosting.Lab;

namespace Qkd.Trials.Soak;

/// <summary>Sends POSIX signals by name, which .NET cannot, through the shell's own kill.</summary>
internal static class Signals
{
    public const string Kill = "KILL", Freeze = "STOP", Thaw = "CONT", Terminate = "TERM";

    /// <summary>Does nothing once the node has exited, when its id may be another process's.</summary>
    public static void Signal(this NodeProcess node, string signal)
    {
        if (!node.Exited.IsCompleted)
        {
            Send(node.Id, signal);
        }
    }

    public static void Send(int processId, string signal)
    {
        using var shell = Process.Start("/bin/sh", ["-c", $"kill -s {signal} {processId}"]);
        shell.WaitForExit();
    }
}
