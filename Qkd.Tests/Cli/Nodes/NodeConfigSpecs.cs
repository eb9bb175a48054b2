using System.Text;
using Qkd.Hosting.Configuration;
using Qkd.Hosting.Nodes;

namespace Qkd.Tests.Cli.Nodes;

public sealed class NodeConfigSpecs : IDisposable
{
    private const string Least = "version = 1\nname = bob\nrole = bob\naddress = \"127.0.0.1:7403\"\n";

    private readonly TempFolder folder = new();

    public void Dispose() => folder.Dispose();

    [Theory]
    [InlineData("eta_d = 0.5", "'eta_d' is not a setting")]
    [InlineData("decoder-secret = x", "is not a setting of a node with role bob")]
    [InlineData("version = 2\nnew-thing { a = 1 }", "format version 2")]
    [InlineData("eta-d = 1.5", "eta-d '1.5' must be a number from")]
    [InlineData("eta-d = [0.5]", "eta-d must be one value")]
    [InlineData("eta-d = 0,5", "line 5: write numbers with a decimal point")]
    [InlineData("eta-d =\nnu-el = 0.1", "line 5: expected name = value")]
    [InlineData("eta-d 0.5", "line 5: expected name = value")]
    [InlineData("akka {\neta-d = 0.5", "line 5: '{' is not closed")]
    [InlineData("}\neta-d = 0.5", "line 5: '}' closes nothing")]
    [InlineData("data = \"a\neta-d = 0.5", "line 5: a quotation mark is not closed")]
    [InlineData("listen = 127.0.0.1:7403", "line 5: a value with ':' or '=' needs quotation marks")]
    [InlineData("akka.x = [\na:b\n]", "line 6: a list cannot hold ':'")]
    [InlineData("data = ${data}", "line 5: a value with '$' needs quotation marks")]
    [InlineData("address = \"0.0.0.0:7403\"", "one that other nodes can dial")]
    [InlineData(@"bob = ""C:\data\run1.npy""", @"line 5: write a path in quotation marks, with forward slashes or doubled backslashes")]
    [InlineData(@"bob = ""C:\temp\new.npy"" # Monday", "as in bob = \"C:/temp/new.npy\"")]
    [InlineData(@"bob = ""data\run1.npy""", "as in bob = \"data/run1.npy\"")]
    [InlineData(@"bob = D:\run 1\frames", "as in bob = \"D:/run 1/frames\"")]
    [InlineData(@"data = ""\\server\qkd\""", "as in data = \"//server/qkd/\"")]
    [InlineData("bob = frames/*.npy", "as in bob = \"frames/*.npy\"")]
    [InlineData("bob = a.npy, b.npy", "line 5: a value with ',' needs quotation marks, and a list square brackets")]
    [InlineData("bob = [a.npy, \"\"]", "must not be empty")]
    [InlineData("address = bob", "must be a host and a port")]
    public void A_mistake_is_named_and_never_passed_over(string lines, string cause) =>
        Assert.Contains(cause, Assert.Throws<InputException>(() => Load(Least + lines)).Message);

    [Theory]
    [InlineData("2,3", "2,3")]
    [InlineData("I (V), Q (V)  # the scope's names", "I (V), Q (V)")]
    [InlineData("name:1,name:2 // channels", "name:1,name:2")]
    [InlineData("\"2,3\"", "2,3")]
    [InlineData("[2,3]", "2,3")]
    public void Columns_are_named_as_on_the_command_line(string written, string columns) =>
        Assert.Equal(columns, RecordingSettings.Read(Load($"{Least}bob = x.csv\nbob-columns = {written}").Values).Bob!.Columns);

    [Fact]
    public void Several_files_are_a_list_and_each_lies_beside_the_configuration()
    {
        foreach (string list in (string[])["[\n  C1.csv\n  \"my C2.csv\"\n]", HoconFile.Quote($"C1.csv{Setting.Between}my C2.csv")])
        {
            Assert.Equal([folder["C1.csv"], folder["my C2.csv"]], Load($"{Least}bob = {list}").Values.GetPaths(RecordingSettings.Bob));
        }
    }

    [Fact]
    public void A_file_saved_on_Windows_reads_alike()
    {
        File.WriteAllText(folder["node.conf"], $"{Least}eta-d: 0.5 # measured\nakka.cluster.gossip-interval = 2s".ReplaceLineEndings("\r\n"), Encoding.Unicode);
        var config = NodeConfig.Load(folder["node.conf"]);
        Assert.Equal(0.5, config.Values.Get(LinkSettings.EtaD));
        Assert.Equal(TimeSpan.FromSeconds(2), config.Overrides.GetTimeSpan("akka.cluster.gossip-interval"));
    }

    [Fact]
    public void A_path_in_a_legacy_code_page_is_refused_rather_than_taken_for_another()
    {
        File.WriteAllText(folder["node.conf"], $"{Least}# Zürich\ndata = \"Zürich\"", Encoding.Latin1);
        Assert.Contains("line 6: save the file as UTF-8", Assert.Throws<InputException>(() => NodeConfig.Load(folder["node.conf"])).Message);
    }

    [Theory]
    [InlineData("a b # c // d")]
    [InlineData("C:\\lab\\\"Zürich\"\nrole = alice")]
    [InlineData("${HOME} {[")]
    public void A_written_value_is_read_back_as_text(string text) =>
        Assert.Equal(text, Load($"{Least}data = {HoconFile.Quote(text)}").Values.Get(CommonSettings.Data));

    [Fact]
    public void Every_default_in_a_written_file_can_be_switched_on()
    {
        Setting[] withDefault = [.. NodeSettings.For(NodeRole.Bob).Where(setting => setting.Default is not null)];
        string written = withDefault.Aggregate(
            ConfigText.Write(NodeRole.Bob, new Dictionary<string, string>()),
            (text, setting) => text.Replace($"\n# {setting.Name} = ", $"\n{setting.Name} = "));
        SettingValues values = Load(Least + written).Values;
        Assert.All(withDefault, setting => Assert.Equal(setting.Default, values.Given[setting.Name]));
    }

    private NodeConfig Load(string text)
    {
        File.WriteAllText(folder["node.conf"], text);
        return NodeConfig.Load(folder["node.conf"]);
    }
}
