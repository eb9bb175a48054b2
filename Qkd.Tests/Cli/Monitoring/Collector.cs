using System.Collections.Concurrent;
using System.Net;
using System.Text;
using Microsoft.AspNetCore.Builder;
using Microsoft.Extensions.Logging.Abstractions;
using Qkd.Web;

namespace Qkd.Tests.Cli.Monitoring;

internal sealed record CollectedSpan(string Service, string Trace, string Id, string Parent, string Name);

/// <summary>An OTLP collector on loopback. It reads protobuf by the field numbers of opentelemetry-proto.</summary>
internal sealed class Collector : IAsyncDisposable
{
    private readonly WebApplication application = WebHosts.Create(NullLoggerFactory.Instance, kestrel => kestrel.Listen(IPAddress.Loopback, 0));
    private readonly ConcurrentQueue<(string Path, byte[] Body)> posts = new();

    public Dictionary<string, string> Variables => new()
    {
        ["OTEL_EXPORTER_OTLP_ENDPOINT"] = application.Urls.First(),
        ["OTEL_EXPORTER_OTLP_PROTOCOL"] = "http/protobuf",
        ["OTEL_BSP_SCHEDULE_DELAY"] = "200",
    };

    public CollectedSpan[] Spans =>
        [.. Items("/v1/traces").Select(span => new CollectedSpan(span.Service, Hex(span.Bytes, 1), Hex(span.Bytes, 2), Hex(span.Bytes, 4), Text(span.Bytes, 5)))];

    public string[] MetricNames => [.. Items("/v1/metrics").Select(metric => Text(metric.Bytes, 1))];

    public string[] LoggedSessionIds => [.. Items("/v1/logs").Select(log => Attribute(Fields(log.Bytes, 6), "SessionId")).OfType<string>()];

    public static async Task<Collector> Start()
    {
        var collector = new Collector();
        collector.application.Run(async context =>
        {
            using var body = new MemoryStream();
            await context.Request.Body.CopyToAsync(body);
            collector.posts.Enqueue((context.Request.Path, body.ToArray()));
        });
        await collector.application.StartAsync();
        return collector;
    }

    public ValueTask DisposeAsync() => application.DisposeAsync();

    // All three signals nest alike: request, resource, scope, item.
    private IEnumerable<(string Service, byte[] Bytes)> Items(string path) =>
        from post in posts
        where post.Path == path
        from batch in Fields(post.Body, 1)
        from scope in Fields(batch, 2)
        from item in Fields(scope, 2)
        select (Attribute(Fields(Fields(batch, 1).Single(), 1), "service.name")!, item);

    private static string? Attribute(IEnumerable<byte[]> pairs, string key) =>
        pairs.Where(pair => Text(pair, 1) == key).Select(pair => Text(Fields(pair, 2).Single(), 1)).FirstOrDefault();

    private static string Text(byte[] message, int number) => Encoding.UTF8.GetString(Fields(message, number).FirstOrDefault([]));

    private static string Hex(byte[] message, int number) => Convert.ToHexStringLower(Fields(message, number).FirstOrDefault([]));

    /// <summary>The length-delimited fields of that number.</summary>
    private static IEnumerable<byte[]> Fields(byte[] message, int number)
    {
        using var reader = new BinaryReader(new MemoryStream(message));
        while (reader.BaseStream.Position < message.Length)
        {
            int tag = reader.Read7BitEncodedInt();
            byte[] value = (tag & 7) switch
            {
                0 => BitConverter.GetBytes(reader.Read7BitEncodedInt64()),
                1 => reader.ReadBytes(8),
                2 => reader.ReadBytes(reader.Read7BitEncodedInt()),
                _ => reader.ReadBytes(4),
            };
            if (tag == (number << 3 | 2))
            {
                yield return value;
            }
        }
    }
}
