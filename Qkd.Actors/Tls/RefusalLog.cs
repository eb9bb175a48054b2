using System.Diagnostics;
using Microsoft.Extensions.Logging;

namespace Qkd.Actors.Tls;

/// <summary>Logs a port's failed handshakes: each cause once a minute, and only so many causes.</summary>
internal sealed class RefusalLog(CertificateUse peers, NodeStatus status, ILogger log)
{
    private const int CausesAMinute = 10;
    private const string Topic = "certificate";

    /// <summary>A refused node dials again every few seconds for as long as it is there.</summary>
    private static readonly TimeSpan ShownFor = TimeSpan.FromSeconds(15);

    private readonly HashSet<string> logged = [];
    private readonly Lock turn = new();
    private long minuteBegan = Stopwatch.GetTimestamp(), shownAt;
    private int leftOut;

    private string Port => peers switch { CertificateUse.Nodes => "cluster", CertificateUse.Applications => "key server", _ => "status" };

    /// <summary>A refused node shows in the status too. A refused client does not, or any stranger could spoil a node's health.</summary>
    public void AddCertificate(string cause)
    {
        if (peers == CertificateUse.Nodes)
        {
            Interlocked.Exchange(ref shownAt, Stopwatch.GetTimestamp());
            status.Problems[Topic] = cause;
        }

        Add(cause);
    }

    public void Add(string cause)
    {
        status.CountRefusedHandshake();
        lock (turn)
        {
            if (logged.Count < CausesAMinute && logged.Add(cause))
            {
                log.LogWarning("{Cause} ({Port} port)", cause, Port);
            }
            else
            {
                leftOut++;
            }
        }
    }

    public void Tick()
    {
        if (peers == CertificateUse.Nodes && Stopwatch.GetElapsedTime(Interlocked.Read(ref shownAt)) > ShownFor)
        {
            status.Problems.TryRemove(Topic, out _);
        }

        lock (turn)
        {
            if (Stopwatch.GetElapsedTime(minuteBegan) >= TimeSpan.FromMinutes(1))
            {
                if (leftOut > 0)
                {
                    log.LogWarning("{Count} more handshakes failed in the last minute ({Port} port)", leftOut, Port);
                }

                (minuteBegan, leftOut) = (Stopwatch.GetTimestamp(), 0);
                logged.Clear();
            }
        }
    }
}
