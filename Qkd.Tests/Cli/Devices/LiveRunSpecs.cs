using System.Diagnostics;
using System.Text.Json.Nodes;
using Qkd.Drivers.Randomness;

namespace Qkd.Tests.Cli.Devices;

/// <summary>Whole sessions against devices in another process, a drifting link and a QRNG.</summary>
public sealed class LiveRunSpecs : IDisposable
{
    private static readonly string[] ShortLink = ["--distance", "0", "--rounds", "5e5"];

    private readonly TempFolder folder = new();

    [Fact]
    public async Task A_disconnect_aborts_one_session_and_the_next_gives_key_from_streamed_samples()
    {
        using var devices = DeviceProcess.Simulate("--distance", "0", "--seed", "1", "--sessions", "2", "--fault", "disconnect");

        JsonNode[] sessions = await Run([.. devices.Options, .. ShortLink, "--sessions", "2"]);

        Assert.Equal(["aborted", "key"], sessions.Select(session => (string)session["outcome"]!));
        Assert.Contains("disconnected", (string)sessions[0]["reason"]!);
        Assert.True((bool)sessions[1]["simulated"]!);
        Assert.InRange(sessions[1]["counts"]!.AsArray().Count, 26, 1000);
        await AssertEqualKeys();
    }

    [Theory]
    [Trait("Category", "Slow")]
    [InlineData(false)]
    [InlineData(true)]
    public async Task A_receiver_that_categorises_by_itself_gives_key_and_corrects_the_phase(bool fine)
    {
        using var devices = DeviceProcess.Simulate("--distance", "0", "--seed", "1", "--sessions", "2", "--receiver-sends", "outcomes", "--phase", "2");

        JsonNode[] sessions = await Run(
            [.. devices.Options, "--distance", "0", "--rounds", "1e6", "--sessions", "2", "--receiver-sends", "outcomes", .. fine ? ["--profile", "fine"] : Array.Empty<string>()]);

        Assert.Equal("no-key", (string)sessions[0]["outcome"]!);
        Assert.Equal("key", (string)sessions[1]["outcome"]!);
        Assert.Equal(2, (double)sessions[1]["settings"]!["phaseCorrection"]!, 0.02);
        Assert.Equal(fine, sessions[1]["counts"]!.AsArray().Count > 25);
        Assert.Equal(0, await devices.ExitCode());
        await AssertEqualKeys();
    }

    [Fact]
    [Trait("Category", "Slow")]
    public async Task The_python_adapter_gives_key()
    {
        using var devices = new DeviceProcess(new ProcessStartInfo("python3", [Path.Combine(AppContext.BaseDirectory, "device_adapter.py"), "0", "0"])
        {
            RedirectStandardOutput = true,
            RedirectStandardError = true,
        });

        JsonNode session = Assert.Single(await Run([.. devices.Options, "--distance", "1", "--rounds", "1e6"]));

        Assert.Equal("key", (string)session["outcome"]!);
        Assert.Equal(0.955, (double)session["estimate"]!["transmittance"]!, 0.03);
        Assert.True((bool)session["simulated"]!);
        await AssertEqualKeys();
    }

    [Fact]
    [Trait("Category", "Slow")]
    public async Task A_link_that_drifts_over_100_sessions_keeps_giving_key()
    {
        JsonNode[] sessions = await Run(
            ["--distance", "1.5", "--rounds", "5e5", "--sessions", "100", "--seed", "1", "--drift-loss", "0.3", "--drift-phase", "0.5", "--drift-nu-el", "0.02"]);

        double Span(string part, string name) => sessions.Max(session => (double)session[part]![name]!) - sessions.Min(session => (double)session[part]![name]!);
        Assert.Equal(Enumerable.Repeat("key", 100), sessions.Select(session => (string)session["outcome"]!));
        Assert.Equal(1, Span("settings", "phaseCorrection"), 0.05);
        Assert.Equal(0.04, Span("calibration", "nuEl"), 0.001);
        Assert.InRange(Span("estimate", "transmittance"), 0.11, 0.2);
        await AssertEqualKeys();
    }

    [Theory]
    [Trait("Category", "Slow")]
    [InlineData(4_000_000, false, null)]
    [InlineData(300_000, false, "is exhausted")]
    [InlineData(4_000_000, true, "repetition count test")]
    public async Task A_random_source_serves_a_session_unless_it_is_stuck_or_exhausted(int length, bool stuck, string? reason)
    {
        byte[] bytes = new byte[length];
        new SeededRandomSource(1, "qrng").Fill(stuck ? bytes.AsSpan(0, 200_000) : bytes);
        await File.WriteAllBytesAsync(folder["qrng"], bytes, TestContext.Current.CancellationToken);

        JsonNode session = Assert.Single(await Run([.. ShortLink, "--fibre-seed", "1", "--random-source", folder["qrng"]]));

        Assert.Equal(reason is null ? "key" : "aborted", (string)session["outcome"]!);
        Assert.Contains(reason ?? "", (string?)session["reason"] ?? "");
    }

    [Theory]
    [InlineData("--gamma must be stated", "--eta-d", "0.55")]
    [InlineData("--eta-d must be stated", "--gamma", "0.9")]
    [InlineData("--intercept cannot be combined with --transmitter", "--intercept", "0.3")]
    public async Task Live_devices_take_no_defaults_and_no_settings_of_the_simulator(string cause, string option, string value)
    {
        string pipe = $"pipe:{folder["unused"]}";

        (await QkdCommand.Run("run", "--data", folder["data"], "--transmitter", pipe, "--receiver", pipe, option, value)).AssertRefused(cause);
        Assert.False(Path.Exists(folder["data"]));
    }

    public void Dispose() => folder.Dispose();

    private async Task<JsonNode[]> Run(string[] options) => (await QkdCommand.Run(["run", "--json", "--data", folder["data"], .. options])).Json();

    private async Task AssertEqualKeys()
    {
        async Task<byte[]> Export(string party)
        {
            Assert.Equal(0, (await QkdCommand.Run("keys", "export", "--data", folder["data"], "--party", party, "--out", folder[party])).ExitCode);
            return await File.ReadAllBytesAsync(folder[party], TestContext.Current.CancellationToken);
        }

        byte[] alice = await Export("alice");
        Assert.NotEmpty(alice);
        Assert.Equal(alice, await Export("bob"));
    }
}
