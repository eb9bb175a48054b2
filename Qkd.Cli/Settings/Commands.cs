using System.CommandLine;
using System.CommandLine.Parsing;
using Qkd.Hosting.Configuration;

namespace Qkd.Cli.Settings;

/// <summary>Builds commands from settings.</summary>
internal static class Commands
{
    /// <summary>A command whose action returns the exit code, and is cancelled by Ctrl+C or SIGTERM.</summary>
    public static Command Create(string name, string help, IEnumerable<Setting> settings, Func<SettingValues, CancellationToken, Task<int>> action)
    {
        var command = new Command(name, help);
        Dictionary<Setting, Func<ParseResult, string?>> readers = settings.DistinctBy(setting => setting.Name)
            .ToDictionary(setting => setting, setting => Declare(command, setting));
        command.SetAction((parsed, cancellation) =>
        {
            var values = new SettingValues(readers.Where(reader => reader.Value(parsed) is not null)
                .ToDictionary(reader => reader.Key.Name, reader => reader.Value(parsed)!));
            values.CheckAll(readers.Keys);
            return action(values, cancellation);
        });
        return command;
    }

    /// <summary>A command that works on the calling thread and exits with 0 unless it throws.</summary>
    public static Command Create(string name, string help, IEnumerable<Setting> settings, Action<SettingValues, CancellationToken> action) =>
        Create(name, help, settings, (values, cancellation) =>
        {
            action(values, cancellation);
            return Task.FromResult(0);
        });

    public static Command Group(string name, string help, params Command[] commands)
    {
        var group = new Command(name, help);
        Array.ForEach(commands, group.Subcommands.Add);
        return group;
    }

    public static void Warn(string warning) => Console.Error.WriteLine($"qkd: warning: {warning}");

    // Otherwise a mistyped option would be taken for a value.
    private static void RefuseOptions(SymbolResult result)
    {
        if (result.Tokens.FirstOrDefault(token => token.Value is ['-', '-', ..]) is { } unknown)
        {
            result.AddError($"'{unknown.Value}' is not a known command or option.");
        }
    }

    private static Func<ParseResult, string?> Declare(Command command, Setting setting)
    {
        string help = setting is { Default: not null, Placeholder: not null } ? $"{setting.Help} [default: {setting.Default}]" : setting.Help;
        if (setting.Positional)
        {
            var argument = new Argument<string>(setting.Placeholder!) { Description = help, Arity = ArgumentArity.ZeroOrOne };
            argument.Validators.Add(RefuseOptions);
            command.Arguments.Add(argument);
            return parsed => parsed.GetValue(argument);
        }

        if (setting.Placeholder is null)
        {
            var flag = new Option<bool>($"--{setting.Name}") { Description = help };
            command.Options.Add(flag);
            return parsed => parsed.GetValue(flag) ? "on" : null;
        }

        if (setting.Several)
        {
            var list = new Option<string[]>($"--{setting.Name}")
            {
                Description = help,
                HelpName = setting.Placeholder,
                Arity = ArgumentArity.OneOrMore,
                AllowMultipleArgumentsPerToken = true,
            };
            list.Validators.Add(RefuseOptions);
            command.Options.Add(list);
            return parsed => parsed.GetValue(list) is [_, ..] values ? string.Join(Setting.Between, values) : null;
        }

        var option = new Option<string>($"--{setting.Name}") { Description = help, HelpName = setting.Placeholder };
        command.Options.Add(option);
        return parsed => parsed.GetValue(option);
    }
}
