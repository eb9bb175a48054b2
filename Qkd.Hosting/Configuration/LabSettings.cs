using Qkd.Actors.Cluster;
using Qkd.Hosting.Lab;
using Qkd.Hosting.Nodes;
using Qkd.Hosting.Sessions;

namespace Qkd.Hosting.Configuration;

/// <summary>The options of the lab commands.</summary>
internal static class LabSettings
{
    public static readonly Setting<string> Folder = Setting.Text("lab", "DIR", "The lab's folder") with { Positional = true };
    public static readonly Setting<long> Decoders = Setting.Count("decoders", "N", "Decoder nodes", 0, 100, "1");
    public static readonly Setting<long> Solvers = Setting.Count("solvers", "N", "Solver nodes", 0, 100, "0");
    public static readonly Setting<long> BasePort =
        Setting.Count("base-port", "P", "First of the consecutive ports: three a party, two a worker", 1, 65535, $"{LabOptions.DefaultBasePort}");
    public static readonly Setting<string> AliceHost = Host("alice-host", "Alice's machine, as the others reach it", NodeAddress.Loopback);
    public static readonly Setting<string> BobHost = Host("bob-host", "Bob's machine, if not Alice's");
    public static readonly Setting<string> DecoderHost = Host("decoder-host", "The decoders' machine, if not Alice's");
    public static readonly Setting<string> SolverHost = Host("solver-host", "The solvers' machine, if not Alice's");

    /// <summary>The options of <c>lab init</c>: the lab's shape, and whatever it passes on to the nodes.</summary>
    public static Setting[] Init => [Folder, Decoders, Solvers, BasePort, AliceHost, BobHost, DecoderHost, SolverHost, .. Work(Enum.GetValues<NodeRole>())];

    public static Setting[] Work(params NodeRole[] roles) => [.. roles.SelectMany(NodeSettings.Work).Except([CommonSettings.Data]), .. LogSettings.All];

    public static LabOptions Read(SettingValues values) => new(values.GetPath(Folder))
    {
        Decoders = (int)values.Get(Decoders),
        Solvers = (int)values.Get(Solvers),
        BasePort = (int)values.Get(BasePort),
        AliceHost = values.Get(AliceHost),
        BobHost = values.GetOrNull(BobHost),
        DecoderHost = values.GetOrNull(DecoderHost),
        SolverHost = values.GetOrNull(SolverHost),
        Work = values,
    };

    public static Setting<string> Host(string name, string help, string? byDefault = null) => new(name, "HOST", help, byDefault, text =>
        NodeAddress.ParseHost(text) is var host and not NodeAddress.EveryInterface
            ? host
            : throw new FormatException("must be a host that other nodes can dial"));
}
