using System.Text.Json.Nodes;

namespace Qkd.Tests.Cli.Devices;

public sealed class RepeatingDeviceSpecs : IDisposable
{
    private readonly TempFolder folder = new();

    public void Dispose() => folder.Dispose();

    // Without its history a link counts its sessions from 1 again, and the seeded devices then play the same rounds.
    [Theory]
    [InlineData("alice", "Alice's device repeats")]
    [InlineData("bob", "Bob's device repeats")]
    [Trait("Category", "Slow")]
    public async Task A_device_that_sends_the_same_rounds_after_a_restart_gives_no_key(string party, string reason)
    {
        using var devices = DeviceProcess.Simulate("--distance", "0", "--seed", "1", "--sessions", "2");
        async Task<JsonNode> Run(string data) => Assert.Single(
            (await QkdCommand.Run(["run", "--data", folder[data], "--json", "--distance", "0", "--rounds", "2e5", .. devices.Options])).Json());

        Assert.NotEqual("aborted", (string?)(await Run("first"))["outcome"]);
        Directory.CreateDirectory(Path.Combine(folder["second"], party));
        File.Copy(Path.Combine(folder["first"], party, "replays.db"), Path.Combine(folder["second"], party, "replays.db"));

        Assert.Contains(reason, (string?)(await Run("second"))["reason"]);
    }
}
