using System.Diagnostics.Metrics;
using Qkd.Actors;

namespace Qkd.Web.Metrics;

/// <summary>The metrics that every node has. The Prometheus exporter appends the unit and, to a counter, _total.</summary>
internal static class NodeMetrics
{
    public static void Declare(Meter meter, NodeStatus status)
    {
        string version = typeof(NodeMetrics).Assembly.GetName().Version!.ToString(3);
        meter.CreateObservableGauge("qkd_node_info",
            () => new Measurement<int>(1, new("name", status.Name), new("role", status.Role), new("version", version)),
            description: "The node's name, role and release.");
        meter.CreateObservableGauge("qkd_start_time", () => status.Started.ToUnixTimeSeconds(), "s", "When the node started, in Unix time.");
        meter.CreateObservableGauge("qkd_memory", () => Environment.WorkingSet, "By", "The process's resident memory.");
        meter.CreateObservableCounter("qkd_restarts", () => status.Restarts, description: "Restarts of supervised actors and of the actor system.");
        meter.CreateObservableGauge("qkd_peer_connected", () => status.PeerConnected ? 1 : 0,
            description: "1 if the other party, or the party that a worker serves, is connected.");
        meter.CreateObservableGauge("qkd_problems", () => status.Problems.Count, description: "Things that keep the node from its work; /healthz names them.");
        meter.CreateObservableGauge("qkd_certificate_expiry_time",
            () => status.CertificateEnds.Select(end => Labelled(end.Value.ToUnixTimeSeconds(), "certificate", end.Key)),
            "s", "When a certificate runs out, in Unix time.");
        meter.CreateObservableCounter("qkd_handshakes_failed", () => status.RefusedHandshakes, description: "TLS handshakes that were refused or broken off.");
        meter.CreateObservableGauge("qkd_queue_jobs", () => status.Queues.Select(queue => Labelled(queue.Value, "queue", queue.Key)),
            description: "Jobs that wait.");
        meter.CreateObservableGauge<double>("qkd_cluster_members", () =>
        [
            Labelled(status.Members.Count(member => member.Reachable), "state", "reachable"),
            Labelled(status.Members.Count(member => !member.Reachable), "state", "unreachable"),
        ], description: "Cluster members as this node sees them.");
        meter.CreateObservableCounter("qkd_worker_jobs", () => status.Workers.Values.Select(worker => Labelled(worker.JobsDone, "worker", worker.Name)),
            description: "Frames or solves that a worker has done for this party.");
        meter.CreateObservableGauge("qkd_decoder_throughput",
            () => status.Workers.Values.Where(worker => worker.MegabitsPerSecond is not null)
                .Select(worker => Labelled(worker.MegabitsPerSecond!.Value * 1e6 / 8, "worker", worker.Name)),
            "By/s", "Raw key that a decoder corrects while busy.");
    }

    public static Measurement<double> Labelled(double value, string label, string text) => new(value, new KeyValuePair<string, object?>(label, text));
}
