using Qkd.Actors;

namespace Qkd.Cli.Sessions;

/// <summary>Shows the sessions under way on standard error: one line that rewrites itself on a terminal, a line a stage elsewhere.</summary>
internal sealed class ProgressLine : IDisposable
{
    private const string Erase = "\r\e[K";

    private readonly bool terminal = !Console.IsErrorRedirected;
    private readonly Lock turn = new();
    private readonly NodeStatus status;
    private readonly Timer? timer;
    private string shown = "";
    private bool disposed;

    public ProgressLine(NodeStatus status, bool onlyOnTerminal)
    {
        this.status = status;
        timer = terminal || !onlyOnTerminal ? new Timer(_ => Refresh(), null, 0, 100) : null;
    }

    /// <summary>Writes a result to standard output without tearing the progress line.</summary>
    public void Print(string result)
    {
        lock (turn)
        {
            Clear();
            Console.WriteLine(result);
        }
    }

    public void Dispose()
    {
        timer?.Dispose();
        lock (turn)
        {
            disposed = true;
            Clear();
        }
    }

    private void Clear()
    {
        if (terminal && shown != "")
        {
            Console.Error.Write(Erase);
            shown = "";
        }
    }

    private void Refresh()
    {
        lock (turn)
        {
            string line = string.Join("   ", status.Sessions.Values.OrderBy(session => session.Session)
                .Select(session => $"Session {session.Session}: {session.Stage}{(terminal && session.Progress > 0 ? $" {session.Progress:P0}" : "")}"));
            if (!disposed && line != shown && line != "")
            {
                // The cursor returns to the start, so that a warning overwrites the line rather than joins it.
                Console.Error.Write(terminal ? $"{Erase}{line}\r" : line + Environment.NewLine);
                shown = line;
            }
        }
    }
}
