using System.CommandLine;
using System.CommandLine.Invocation;
using Qkd.Hosting.Configuration;

namespace Qkd.Cli.Settings;

/// <summary>Help for a command with too many options for one list: examples first, then the options by topic.</summary>
/// <param name="groups">An option stands in the first group that has it.</param>
internal sealed class GroupedHelp(string examples, params (string Title, Setting[] Settings)[] groups) : SynchronousCommandLineAction
{
    private const int Indent = 34, Width = 120;

    public override bool ClearsParseErrors => true;

    public override int Invoke(ParseResult parseResult)
    {
        Command command = parseResult.CommandResult.Command;
        TextWriter output = parseResult.InvocationConfiguration.Output;
        output.WriteLine($"{command.Description}.\n\nUsage: qkd {command.Name} [options]\n\nExamples:\n{examples}");
        ILookup<int, Option> byGroup = command.Options.ToLookup(
            option => Array.FindIndex(groups, group => group.Settings.Any(setting => $"--{setting.Name}" == option.Name)));
        foreach ((int index, string title) in groups.Select(group => group.Title).Index().Append((-1, "Other")))
        {
            output.WriteLine($"\n{title}:");
            foreach (Option option in byGroup[index])
            {
                output.WriteLine(Describe(option));
            }
        }

        return 0;
    }

    private static string Describe(Option option)
    {
        List<string> lines = [$"  {option.Name}{(option.HelpName is null ? "" : $" <{option.HelpName}>")} ".PadRight(Indent)];
        foreach (string word in (option.Description ?? "").Split(' '))
        {
            if (lines[^1].Length + word.Length >= Width)
            {
                lines.Add(new string(' ', Indent));
            }

            lines[^1] += $" {word}";
        }

        return string.Join(Environment.NewLine, lines);
    }
}
