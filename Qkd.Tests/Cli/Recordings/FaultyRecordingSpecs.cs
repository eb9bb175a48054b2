using System.Numerics;
using System.Text.Json.Nodes;
using Qkd.Drivers;
using Qkd.Drivers.Recordings;
using Qkd.Hosting.Configuration;
using Qkd.Hosting.Devices;
using Qkd.Hosting.Sessions;
using Qkd.Solver.Model;
using Qkd.Stages.Screening;
using static Qkd.Trials.Screening.Distortions;

namespace Qkd.Tests.Cli.Recordings;

public sealed class FaultyRecordingSpecs : IDisposable
{
    private const int Rounds = 60_000;

    private static readonly RecordedLink Link = RecordedLink.Draw(Rounds, seed: 8);
    private static readonly Lazy<RecordedLink> Long = new(() => RecordedLink.Draw(2_000_000, seed: 9));

    private readonly TempFolder folder = new();

    public void Dispose() => folder.Dispose();

    [Theory]
    [InlineData("turned", "--rotate -30")]
    [InlineData("swapped", "--mirror --rotate 90")]
    [InlineData("late", "--offset 3")]
    [InlineData("counted round", "--constellation axes --rotate -45")]
    [InlineData("wandering", "--track-phase")]
    public void A_mismatch_is_named_before_the_rounds_are_spent_and_its_options_mend_it(string fault, string remedy)
    {
        string[] files = Files(
            fault == "counted round" ? Link.Symbols.Select(symbol => (byte)ProtocolSettings.QuadrantOf(symbol)) : Link.Symbols,
            Link.Outcomes.Select((y, round) => fault switch
            {
                "turned" => y * Complex.FromPolarCoordinates(1, Math.PI / 6),
                "swapped" => new Complex(y.Imaginary, y.Real),
                "late" => Link.Outcomes[(round + Rounds - 3) % Rounds],
                "wandering" => y * Complex.FromPolarCoordinates(1, round / 10_000),
                _ => y,
            }));

        string message = Assert.Throws<InputException>(() => Pair(files)).Message;
        Assert.Contains(remedy[..Math.Min(remedy.Length, remedy.LastIndexOf(' ') + 2)], message);
        string advised = message.Split("Use ")[1].Split([". ", " or "], StringSplitOptions.None)[0];
        Pair([.. files, .. advised.Replace("--mirror", "--mirror on").Replace("--track-phase", "--track-phase on").Split(' ')]);
    }

    [Fact]
    public void An_offset_from_zero_is_named() =>
        Assert.Contains("offset from zero", Assert.Throws<InputException>(() => Pair(Files(Link.Symbols, Link.Outcomes.Select(y => y + 0.2)))).Message);

    [Theory]
    [InlineData("sound", null)]
    [InlineData("digitised", null)]
    [InlineData("filtered", "Dependence")]
    [InlineData("spiky", "HeavyTails")]
    [InlineData("clipped", "Clipping")]
    [InlineData("skewed hybrid", "Imbalance")]
    [InlineData("fading oscillator", "Burst")]
    [InlineData("looped", "Repeats")]
    public void Shot_noise_must_be_Gaussian_white_isotropic_and_steady(string fault, string? kind)
    {
        Complex[] shot = RecordedLink.Noise(Rounds, 1.0775, seed: 1), dark = RecordedLink.Noise(Rounds, 0.0775, seed: 2);
        Complex Digitise(Complex y) => fault == "digitised" ? Each(y, value => Math.Round(value / EightBitStep) + 128) : y;
        using Recording darkFile = new(new RecordingFile(RecordedLink.Save(folder["dark"], dark.Select(Digitise)), RecordingRole.ElectronicNoise));
        using Recording shotFile = new(new RecordingFile(RecordedLink.Save(folder["shot"], shot.Select((y, round) => fault switch
        {
            "filtered" => y + 0.1 * shot[Math.Max(0, round - 1)],
            "spiky" => round % 97 == 0 ? 2.5 * y : y,
            "clipped" => Each(y, value => Math.Clamp(value, -1.8, 1.8)),
            "skewed hybrid" => y + new Complex(0, 0.1 * y.Real),
            "fading oscillator" => round < 10_000 ? 0.8 * y : y,
            "looped" => shot[round % 25_000],
            _ => Digitise(y),
        })), RecordingRole.ShotNoise));

        DeviceFault[] faults = OutcomeScale.Calibrated(0.55, shotFile, darkFile).Noise!.Faults;

        Assert.Equal(kind, faults.FirstOrDefault()?.Kind.ToString());
    }

    [Fact]
    public void Excluded_rounds_reach_no_session_at_either_party()
    {
        int[] disclosed = [.. Enumerable.Range(0, Rounds).Where(round => round * 7919L % 1000 < 500).Reverse()];
        int[] kept = [.. Enumerable.Range(2, Rounds - 2).Except(disclosed)];
        File.WriteAllLines(folder["list.csv"], ["index", .. disclosed.Select(round => $"{round}")]);
        RecordedLink.Save(folder["mask.npy"], Enumerable.Range(0, Rounds).Select(round => (byte)(round * 7919L % 1000 < 500 ? 1 : 0)));
        var request = new AcquisitionRequest(Guid.Empty, 1, 5001, 20_000, SimulatedSession.Fine, 0);
        foreach (string list in new[] { "list.csv", "mask.npy" })
        {
            LinkOptions link = Options([.. Files(Link.Symbols, Link.Outcomes[2..]), "--offset", "-2", "--exclude", folder[list]]);
            using ITransmitter alice = link.Devices.OpenTransmitter(link);
            using var bob = (RecordedReceiver)link.Devices.OpenReceiver(link, new SeededRandom(1));
            (byte[] symbols, float[] re) = (new byte[request.Rounds], new float[request.Rounds]);
            alice.Begin(request, CancellationToken.None);
            alice.Transmit(symbols, CancellationToken.None);
            bob.Start(request, CancellationToken.None);
            bob.Sample(re, new float[re.Length], CancellationToken.None);

            Assert.Equal(kept.Length, bob.Rounds);
            Assert.Equal(kept[5001..25_001].Select(round => Link.Symbols[round]), symbols);
            Assert.Equal(kept[5001..25_001].Select(round => (float)Link.Outcomes[round].Real), re);
        }
    }

    [Theory]
    [InlineData("", "names no round")]
    [InlineData("5\n9\n5", "twice")]
    [InlineData("5\n100", "count from 0")]
    [InlineData("5\n1,234", "line 2")]
    [InlineData("5\n-1", "whole numbers")]
    [InlineData("1\n0\n1", "one entry for each")]
    public void A_list_of_disclosed_rounds_that_may_be_misread_is_refused(string text, string cause)
    {
        File.WriteAllText(folder["list"], text);

        Assert.Contains(cause, Assert.Throws<InputException>(() => new ExclusionFile(folder["list"]).Read(0, 100, 100)).Message);
    }

    [Fact]
    [Trait("Category", "Slow")]
    public async Task An_eight_bit_recording_gives_key_with_its_dither_trusted_and_dropouts_give_none()
    {
        Complex[] digitised = [.. Long.Value.Outcomes.Select(y => Each(y, value => Math.Round(value / EightBitStep) * EightBitStep))];

        JsonNode faulty = await Run(Files(Long.Value.Symbols, digitised.Select((y, round) => round % 50 == 0 ? 0 : y)));
        JsonNode sound = await Run(Files(Long.Value.Symbols, digitised));

        Assert.Equal(("aborted", "key"), ((string?)faulty["outcome"], (string?)sound["outcome"]));
        Assert.Contains("dropouts", (string?)faulty["reason"]);
        Assert.Equal(Detector.Paper.NuEl + (double)sound["samples"]!["ditherNoise"]!, (double)sound["calibration"]!["nuEl"]!, 1e-12);
        Assert.InRange((double)sound["samples"]!["ditherNoise"]!, 0.0126, 0.014);
    }

    [Fact]
    [Trait("Category", "Slow")]
    public async Task Frames_with_phases_of_their_own_give_key_once_the_phase_is_tracked()
    {
        string[] files = Files(Long.Value.Symbols, Long.Value.Outcomes.Select((y, round) => y * Complex.FromPolarCoordinates(1, 2 * (round / 400_000))));

        (await QkdCommand.Run(["run", "--data", folder["data"], .. files])).AssertRefused("--track-phase");
        JsonNode report = await Run([.. files, "--track-phase"]);

        Assert.Equal(("key", 4), ((string?)report["outcome"], (int)report["tracking"]!["jumps"]!));
        Assert.Equal(2_000_000, (long)report["rounds"]! + (long)report["tracking"]!["pilotRounds"]!);
        Assert.Equal((long)report["rounds"]!, report["counts"]!.AsArray().Sum(count => (long)count!));
        Assert.Equal(7, (int)report["decision"]!["candidates"]!);
        Assert.Equal(await ExportedKey.Of(folder["data"], "alice"), await ExportedKey.Of(folder["data"], "bob"));
    }

    private static LinkOptions Options(string[] options) =>
        SessionSettings.Read(new SettingValues(options.Chunk(2).ToDictionary(pair => pair[0][2..], pair => pair[1])));

    private static void Pair(string[] options)
    {
        LinkOptions link = Options(options);
        using IDevice alice = link.Devices.OpenTransmitter(link), bob = link.Devices.OpenReceiver(link, new SeededRandom(1));
        ((RecordingOptions)link.Devices).Pair(link, alice, bob);
    }

    private async Task<JsonNode> Run(string[] options) =>
        Assert.Single((await QkdCommand.Run(["run", "--data", folder["data"], "--json", "--distance", "5", .. options])).Json());

    private string[] Files(IEnumerable<byte> symbols, IEnumerable<Complex> outcomes) =>
    [
        "--alice", RecordedLink.Save(folder["a.npy"], symbols), "--bob", RecordedLink.Save(folder["b.npy"], outcomes),
        "--units", "amplitude", .. RecordedLink.Stated,
    ];
}
