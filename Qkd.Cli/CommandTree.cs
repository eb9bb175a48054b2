using System.CommandLine;

namespace Qkd.Cli;

internal static class CommandTree
{
    public static Command Create() => new("qkd", "Secret keys from the measurements of a continuous-variable QKD link.")
    {
        new System.CommandLine.Help.HelpOption(),
        new VersionOption(),
        Keys.KeysCommand.Create(),
    };
}
