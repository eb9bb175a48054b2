using System.Diagnostics;

namespace Qkd.Actors;

/// <summary>Starts spans under a parent that a message names, since actors share no ambient context.</summary>
internal static class Tracing
{
    public const string SourceName = "Qkd";

    private static readonly ActivitySource Source = new(SourceName);

    /// <param name="traceParent">A W3C traceparent; null begins a trace.</param>
    public static Activity? Start(string name, string? traceParent)
    {
        Activity.Current = null;
        Activity? span = Source.StartActivity(name, ActivityKind.Internal, traceParent);
        Activity.Current = null;
        return span;
    }
}
