using System.Text.Json.Nodes;
using Qkd.Solver.Tradeoff;
using Qkd.Solver.Tuning;
using Qkd.Storage.Tradeoffs;
using Qkd.Tests.Solver;

namespace Qkd.Tests.Storage.Tradeoffs;

public class EntryFileSpecs
{
    private static TradeoffEntry Entry => Links.Solve(Profile.Fine, Links.At(5, 1e7));

    [Fact]
    public void Entries_survive_the_format_with_any_line_ends()
    {
        List<CheckedEntry> read = Read($"{EntryFile.Write(Entry)}\r\n\r\n\uFEFF{EntryFile.Write(Entry)}");
        Assert.Equal([Entry.Id, Entry.Id], read.Select(line => line.Entry.Id));
        Assert.Equal(Entry.Problem(), read[0].Entry.Problem());
    }

    [Theory]
    [InlineData("kappa", "0.001", "proves only")]
    [InlineData("nuEl", "0.077", "proves only")]
    [InlineData("gamma", "1.5", "proves only")]
    [InlineData("f", "[1]", "wrong length")]
    [InlineData("rings", "[null]", "missing")]
    [InlineData("kappa", "\"NaN\"", "not finite")]
    [InlineData("nuEl", null, "nuEl")]
    [InlineData("certificate", "null", "ertificate")]
    [InlineData("version", "3", "upgrade qkd")]
    [InlineData("version", "1", "has a tail")]
    [InlineData("keyRadii", "[1, 2]", "wrong length")]
    public void An_altered_line_is_refused_by_its_number(string field, string? value, string cause)
    {
        JsonObject line = JsonNode.Parse(EntryFile.Write(Entry))!.AsObject();
        line.Remove(field);
        if (value is not null)
        {
            line[field] = JsonNode.Parse(value);
        }

        string message = Assert.Throws<InputException>(() => Read($"{EntryFile.Write(Entry)}\n{line.ToJsonString()}\n")).Message;
        Assert.StartsWith("e.jsonl, line 2:", message);
        Assert.Contains(cause, message);
    }

    [Fact]
    public void A_cut_file_and_one_without_line_ends_are_refused()
    {
        Assert.Contains("not an entry", Assert.Throws<InputException>(() => Read(EntryFile.Write(Entry)[..^100])).Message);
        Assert.Contains("longer than", Assert.Throws<InputException>(() => Read(new string('x', 1 << 20))).Message);
    }

    private static List<CheckedEntry> Read(string text) => EntryFile.Read(new StringReader(text), "e.jsonl", TestContext.Current.CancellationToken);
}
