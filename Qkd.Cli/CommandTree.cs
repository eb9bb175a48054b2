using System.CommandLine;

namespace Qkd.Cli;

internal static class CommandTree
{
    public static Command Create() => new("qkd", "Secret keys from the measurements of a continuous-variable QKD link.")
    {
        new System.CommandLine.Help.HelpOption(),
        new VersionOption(),
        Amplification.AmplifyCommand.Create(),
        Settings.Commands.Group(
            "bench",
            "Measure the speed of a stage on this machine.",
            Amplification.BenchAmplifyCommand.Create()),
        Keys.KeysCommand.Create(),
    };
}
