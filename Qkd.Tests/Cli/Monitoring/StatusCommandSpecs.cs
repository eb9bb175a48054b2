using System.Text.Json.Nodes;

namespace Qkd.Tests.Cli.Monitoring;

public class StatusCommandSpecs
{
    [Fact]
    public async Task A_data_folder_with_fresh_key_is_healthy()
    {
        await using var node = new WatchedNode();
        node.End(SampleSessions.WithKey(1));

        JsonNode status = Assert.Single((await QkdCommand.Run("status", "--data", node.Folder.Path, "--json")).Json());

        Assert.Equal(("healthy", true, 400_000), ((string?)status["health"]!["level"], (bool)status["simulated"]!, (long)status["sessions"]!["totals"]!["keyBits"]!));
        (await QkdCommand.Run("status", "--data", node.Folder.Path, "--party", "bob")).AssertRefused("no session history");
    }

    [Fact]
    public async Task A_running_node_shows_its_trouble_as_plain_text_and_a_stopped_one_fails()
    {
        await using var node = new WatchedNode();
        node.End(SampleSessions.WithKey(1));
        node.Status.Problems["peer"] = "Bob says \u001b[2Jhello";
        string url = $"{await node.Serve()}";

        CommandResult running = await QkdCommand.Run("status", "--url", url);
        await node.StopServing();
        CommandResult stopped = await QkdCommand.Run("status", "--url", url);

        Assert.Equal((3, 4), (running.ExitCode, stopped.ExitCode));
        Assert.StartsWith("WARNING: Bob says  [2Jhello", running.Output);
        Assert.Contains("400 kbit", running.Output);
        Assert.StartsWith("FAILING: The node does not answer", stopped.Output);
    }
}
