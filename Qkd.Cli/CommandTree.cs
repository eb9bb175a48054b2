using System.CommandLine;

namespace Qkd.Cli;

internal static class CommandTree
{
    public static Command Create() => new("qkd", "Secret keys from the measurements of a continuous-variable QKD link.")
    {
        new System.CommandLine.Help.HelpOption(),
        new VersionOption(),
        Sessions.RunCommand.Create(),
        Keys.KeysCommand.Create(),
        Recordings.InspectCommand.Create(),
        Waveforms.RecoverCommand.Create(),
        Devices.SimulateCommand.Create(),
        Lab.LabCommand.Create(),
        Nodes.NodeCommand.Create(),
        Monitoring.StatusCommand.Create(),
        Reports.ReportCommand.Create(),
        Audit.AuditCommand.Create(),
        Solving.SolveCommand.Create(),
        Solving.DbCommand.Create(),
        Figures.FiguresCommand.Create(),
        Amplification.AmplifyCommand.Create(),
        Reconciliation.DevicesCommand.Create(),
        Settings.Commands.Group(
            "bench",
            "Measure the speed of a stage on this machine",
            Reconciliation.BenchLdpcCommand.Create(),
            Recordings.BenchScreenCommand.Create(),
            Sessions.BenchSessionCommand.Create(),
            Lab.BenchClusterCommand.Create(),
            Keys.BenchDeliveryCommand.Create(),
            Solving.BenchSolveCommand.Create(),
            Amplification.BenchAmplifyCommand.Create()),
        Soak.SoakCommand.Create(),
    };
}
