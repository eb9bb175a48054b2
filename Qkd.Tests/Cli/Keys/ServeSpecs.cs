using System.Collections.Concurrent;
using System.Net;
using System.Net.Sockets;
using System.Text.Json.Nodes;
using Qkd.Tests.Storage.Keys;
using Qkd.Tests.Web.Etsi;

namespace Qkd.Tests.Cli.Keys;

public sealed class ServeSpecs : IDisposable
{
    private readonly StorePair pair = new();

    public void Dispose() => pair.Dispose();

    [Fact]
    public async Task A_key_drawn_before_kill_9_is_fetched_after_it_once_and_never_drawn_again()
    {
        byte[] made = pair.AddKey(1000, simulated: true);
        EtsiReply drawn;
        using (ServingRun run = await ServeStoredKey())
        {
            drawn = await run.Alice.Call("bob-app/enc_keys");
            Assert.DoesNotContain(Convert.ToBase64String(drawn.Bytes), await run.Kill());
        }

        using ServingRun restarted = await ServeStoredKey();
        Assert.Equal(made[..32], (await restarted.Bob.Call("alice-app/dec_keys", drawn.Claim)).Bytes);
        (await restarted.Bob.Call("alice-app/dec_keys", drawn.Claim)).AssertRefused(400, "not found");
        Assert.Equal(made[32..], pair.Export(pair.Bob));
        Assert.Equal(made[32..], pair.Export(pair.Alice));
    }

    [Fact]
    [Trait("Category", "Slow")]
    public async Task Kill_9_under_load_from_both_sides_repeats_no_key_and_leaves_the_stores_in_step()
    {
        byte[] made = pair.AddKey(1_000_000, simulated: true);
        var drawn = new ConcurrentQueue<(bool AtAlice, EtsiReply Reply)>();
        for (int crash = 1; crash <= 6; crash++)
        {
            using ServingRun run = await ServeStoredKey();
            int enough = drawn.Count + 10 * crash;
            Task[] callers = [.. Enumerable.Range(0, 8).Select(caller => Record.ExceptionAsync(async () =>
            {
                for (bool atAlice = caller % 2 == 0; ;)
                {
                    if (await (atAlice ? run.Alice.Call("bob-app/enc_keys") : run.Bob.Call("alice-app/enc_keys")) is { Status: HttpStatusCode.OK } reply)
                    {
                        drawn.Enqueue((atAlice, reply));
                    }
                }
            }).AsTask())];
            await Eventually.Holds("keys are drawn", () => drawn.Count >= enough);
            await run.Kill();
            await Task.WhenAll(callers);
        }

        using ServingRun last = await ServeStoredKey();
        foreach ((bool atAlice, EtsiReply reply) in drawn)
        {
            Assert.Equal(reply.Text,
                (await (atAlice ? last.Bob.Call("alice-app/dec_keys", reply.Claim) : last.Alice.Call("bob-app/dec_keys", reply.Claim))).Text);
        }

        byte[] rest = pair.Export(pair.Alice);
        ulong[] released = StorePair.Pieces([.. rest, .. drawn.SelectMany(entry => entry.Reply.Bytes)]);
        Assert.Equal(rest, pair.Export(pair.Bob));
        Assert.Equal(released.Length, released.Intersect(StorePair.Pieces(made)).Count());
    }

    [Fact]
    [Trait("Category", "Slow")]
    public async Task A_run_serves_its_own_key_after_its_sessions_and_honours_an_export_made_before_it()
    {
        byte[] earlier = pair.AddKey(100, simulated: true);
        pair.Export(pair.Alice);
        using ServingRun run = await ServingRun.Start(pair.Folder.Path, "--json", "--profile", "paper", "--rounds", "2e6", "--distance", "0");
        JsonNode report = JsonNode.Parse((await run.Output.ReadLineAsync(TestContext.Current.CancellationToken))!)!;

        EtsiReply drawn = await run.Bob.Call("alice-app/enc_keys");

        Assert.Equal(drawn.Text, (await run.Alice.Call("bob-app/dec_keys", drawn.Claim)).Text);
        Assert.Equal((long)report["keyBits"]! / 256 - 1, (long)(await run.Alice.Call("bob-app/status")).Body["stored_key_count"]!);
        Assert.Equal(earlier, pair.Export(pair.Bob));
        Assert.Equal(pair.Export(pair.Alice), pair.Export(pair.Bob));
    }

    [Fact]
    [Trait("Category", "Slow")]
    public async Task A_port_in_use_is_refused_by_name()
    {
        using var taken = new TcpListener(IPAddress.Loopback, 0);
        taken.Start();

        CommandResult result = await QkdCommand.Run("run", "--serve", "--data", pair.Folder.Path, "--kme-port", $"{((IPEndPoint)taken.LocalEndpoint).Port}");

        result.AssertRefused($"cannot serve keys on {taken.LocalEndpoint}");
    }

    // A full store pauses acquisition, so no session runs.
    private Task<ServingRun> ServeStoredKey() => ServingRun.Start(pair.Folder.Path, "--key-capacity", "256");
}
