using System.Diagnostics;
using System.Net;
using System.Security.Cryptography;
using System.Text.Json.Nodes;
using Akka.Actor;
using Microsoft.Extensions.Logging.Abstractions;
using Qkd.Actors;
using Qkd.Actors.Ledger;
using Qkd.Drivers.Randomness;
using Qkd.Hosting.Keys;
using Qkd.Hosting.Lab;
using Qkd.Stages;
using Qkd.Storage;
using Qkd.Storage.Keys;

namespace Qkd.Trials.Benches;

internal sealed record DeliveryTiming(string Route, int Callers, int Requests, double RequestsPerSecond, double MedianMilliseconds, double P99Milliseconds);

/// <summary>Times requests for one 256-bit key, over mutual TLS, with durable commits at both sides.</summary>
internal static class DeliveryTrial
{
    private const int WarmUpRequests = 2000;

    /// <param name="folder">On the disk to measure. The stores made there are removed.</param>
    public static async Task<DeliveryTiming[]> Run(string folder, int callers, int requests, CancellationToken cancellation)
    {
        var data = new DataFolder(Path.Combine(folder, $"qkd-bench-{Guid.NewGuid():N}"));
        PrivateFiles.CreateFolder(data.Root);
        try
        {
            return await Measure(data, callers, requests, cancellation);
        }
        finally
        {
            Directory.Delete(data.Root, recursive: true);
        }
    }

    private static async Task<DeliveryTiming[]> Measure(DataFolder data, int callers, int requests, CancellationToken cancellation)
    {
        int alone = requests / 10;
        var key = new SessionKey(1, Guid.NewGuid(), BitString.Random(256L * (WarmUpRequests + alone + requests), new SystemRandomSource()), true, 0, 0);
        using KeyStore aliceStore = new(data.Keys(Party.Alice)), bobStore = new(data.Keys(Party.Bob));
        aliceStore.Commit(key);
        bobStore.Commit(key);

        var terms = new HoldTerms(TimeSpan.FromDays(1), HeldKeys.MaxKeys);
        KeyDelivery alice = new(aliceStore, Party.Alice, terms, new NodeStatus("alice", "alice"), NullLogger.Instance);
        KeyDelivery bob = new(bobStore, Party.Bob, terms, new NodeStatus("bob", "bob"), NullLogger.Instance);
        using ActorSystem system = ActorSystems.CreateLocal(NullLoggerFactory.Instance);
        await KeyDelivery.StartBoth(system, RandomNumberGenerator.GetBytes(32), alice, bob, cancellation);
        await using LocalKeyServers servers = await LocalKeyServers.Start(data, 0, alice, bob, NullLoggerFactory.Instance);
        KmeSummary kme = servers.Summary;
        using HttpClient master = EtsiClients.Create(kme.Ca, kme.Alice), slave = EtsiClients.Create(kme.Ca, kme.Bob);

        async Task<DeliveryTiming[]> Round(int atOnce, int count)
        {
            var drawn = new JsonNode[count];
            return
            [
                await Time("enc_keys", atOnce, count,
                    async i => drawn[i] = await Fetch(master, $"{kme.Bob.Sae}/enc_keys", cancellation)),
                await Time("dec_keys", atOnce, count, async i =>
                {
                    JsonNode claimed = await Fetch(slave, $"{kme.Alice.Sae}/dec_keys?key_ID={drawn[i]["key_ID"]}", cancellation);
                    if (!JsonNode.DeepEquals(drawn[i], claimed))
                    {
                        throw new InvalidDataException("the two sides delivered different keys");
                    }
                }),
            ];
        }

        await Round(callers, WarmUpRequests);
        return [.. await Round(callers, requests), .. await Round(1, alone)];
    }

    private static async Task<JsonNode> Fetch(HttpClient client, string route, CancellationToken cancellation)
    {
        using HttpResponseMessage response = await client.GetAsync(route, cancellation);
        JsonNode body = JsonNode.Parse(await response.Content.ReadAsStringAsync(cancellation))!;
        return response.StatusCode == HttpStatusCode.OK ? body["keys"]![0]! : throw new IOException($"a request was refused: {body["message"]}");
    }

    private static async Task<DeliveryTiming> Time(string route, int callers, int requests, Func<int, Task> request)
    {
        double[] milliseconds = new double[requests];
        var total = Stopwatch.StartNew();
        await Parallel.ForAsync(0, requests, new ParallelOptions { MaxDegreeOfParallelism = callers }, async (i, _) =>
        {
            long started = Stopwatch.GetTimestamp();
            await request(i);
            milliseconds[i] = Stopwatch.GetElapsedTime(started).TotalMilliseconds;
        });
        double seconds = total.Elapsed.TotalSeconds;
        Array.Sort(milliseconds);
        double p99 = milliseconds[(int)Math.Ceiling(0.99 * requests) - 1];
        return new DeliveryTiming(route, callers, requests, requests / seconds, milliseconds[requests / 2], p99);
    }
}
