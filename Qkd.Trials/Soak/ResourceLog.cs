using System.ComponentModel;
using System.Diagnostics;
using Qkd.Hosting.Lab;

namespace Qkd.Trials.Soak;

/// <summary>Medians over the second and the last quarter of a process's life. The first quarter is its warm-up.</summary>
internal sealed record Trend(double Early, double Late)
{
    /// <summary>A fifth and a little: garbage and pooled threads come and go by that much.</summary>
    public bool Flat => Late <= 1.2 * Early + 5;

    public override string ToString() => $"{Early:F0} to {Late:F0}{(Flat ? "" : " (growing)")}";
}

/// <summary>How a node's longest-lived process fared.</summary>
internal sealed record ResourceTrends(string Node, double Minutes, Trend Megabytes, Trend Handles, Trend Threads)
{
    public bool Flat => Megabytes.Flat && Handles.Flat && Threads.Flat;
}

/// <summary>Samples the memory, handles and threads of node processes, and writes each sample to a CSV file.</summary>
internal sealed class ResourceLog
{
    private readonly long start = Stopwatch.GetTimestamp();
    private readonly List<Sample> samples = [];
    private readonly string path;

    public ResourceLog(string path) => File.WriteAllText(this.path = path, "seconds,node,process,megabytes,handles,threads\n");

    public static Trend TrendOf(double[] values) =>
        new(Median(values[(values.Length / 4)..((values.Length + 1) / 2)]), Median(values[(3 * values.Length / 4)..]));

    public void Take(string node, NodeProcess running)
    {
        try
        {
            using var process = Process.GetProcessById(running.Id);
            var sample = new Sample(Stopwatch.GetElapsedTime(start).TotalSeconds, node, running.Id,
                process.WorkingSet64 / 1e6, process.HandleCount, process.Threads.Count);
            samples.Add(sample);
            File.AppendAllText(path, $"{sample.Seconds:F0},{node},{sample.Process},{sample.Megabytes:F1},{sample.Handles},{sample.Threads}\n");
        }
        catch (Exception error) when (error is ArgumentException or InvalidOperationException or Win32Exception)
        {
            // The node was killed, and its successor has not started yet.
        }
    }

    public ResourceTrends TrendsOf(string node)
    {
        Sample[] life = [.. samples.Where(sample => sample.Node == node).GroupBy(sample => sample.Process).MaxBy(process => process.Count())!];
        return new ResourceTrends(node, (life[^1].Seconds - life[0].Seconds) / 60,
            Of(sample => sample.Megabytes), Of(sample => sample.Handles), Of(sample => sample.Threads));

        Trend Of(Func<Sample, double> figure) => TrendOf([.. life.Select(figure)]);
    }

    private static double Median(double[] values) => values.Order().ElementAt(values.Length / 2);

    private sealed record Sample(double Seconds, string Node, int Process, double Megabytes, int Handles, int Threads);
}
