using System.Text.RegularExpressions;
using Qkd.Cli;

namespace Qkd.Tests.Cli;

public class HelpSpecs
{
    [Fact]
    public async Task The_help_of_run_leads_with_examples_and_has_each_option_once_under_a_topic()
    {
        string help = (await QkdCommand.Run("run", "--help")).Output;

        var listed = Regex.Matches(help, @"^  (--[a-z-]+)", RegexOptions.Multiline);
        var declared = CommandTree.Create().Subcommands.Single(command => command.Name == "run").Options;
        Assert.Equal(declared.Select(option => option.Name).Order(), listed.Select(match => match.Groups[1].Value).Order());
        Assert.InRange(help.IndexOf("Examples:", StringComparison.Ordinal), 0, listed[0].Index);
        Assert.Equal("--help", Assert.Single(listed, match => match.Index > help.IndexOf("Other:", StringComparison.Ordinal)).Groups[1].Value);
    }
}
