using System.Text.Json.Nodes;

namespace Qkd.Tests.Drivers.Recordings;

public sealed class FrameOptionSpecs : IDisposable
{
    private readonly TempFolder folder = new();

    public void Dispose() => folder.Dispose();

    [Fact]
    public async Task Frames_are_given_as_a_folder_or_one_by_one_and_must_pair_up()
    {
        var link = RecordedLink.Draw(12_000, seed: 1);
        Directory.CreateDirectory(folder["alice"]);
        for (int frame = 0; frame < 12; frame++)
        {
            Range rounds = (1000 * frame)..(1000 * frame + 1000);
            File.WriteAllLines(folder[$"alice/frame{frame}.csv"], link.Symbols[rounds].Select(symbol => $"{symbol}"));
            File.WriteAllLines(folder[$"bob{frame}.csv"], link.Outcomes[rounds].Select(y => $"{y.Real},{y.Imaginary}"));
        }

        string[] bob = [.. Directory.GetFiles(folder.Path, "bob*").Order(StringComparer.Ordinal)], start = ["inspect", "--alice", folder["alice"], "--bob"];

        JsonNode whole = Assert.Single((await QkdCommand.Run([.. start, .. bob[..5], "--json", "--bob", .. bob[5..]])).Json());
        Assert.Equal((12, 12_000, 0), ((int)whole["bob"]!["frames"]!, (int)whole["bob"]!["rounds"]!, (int)whole["alignment"]!["offset"]!));
        (await QkdCommand.Run([.. start, .. bob[..^1]])).AssertRefused($"no partner for Alice's {folder["alice/frame9.csv"]}");
        (await QkdCommand.Run([.. start, bob[0], "--mirorr"])).AssertRefused("'--mirorr' is not a known");
    }
}
