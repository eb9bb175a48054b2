using Qkd.Actors.Cluster;
using Qkd.Hosting.Configuration;
using Qkd.Hosting.Sessions;

namespace Qkd.Hosting.Lab;

/// <summary>The shape of a new lab. A host that is null is Alice's.</summary>
internal sealed record LabOptions(string Folder)
{
    public const int DefaultBasePort = 7400;

    public int Decoders { get; init; } = 1;

    public int Solvers { get; init; }

    /// <summary>The first of the consecutive ports.</summary>
    public int BasePort { get; init; } = DefaultBasePort;

    public string AliceHost { get; init; } = NodeAddress.Loopback;

    public string? BobHost { get; init; }

    public string? DecoderHost { get; init; }

    public string? SolverHost { get; init; }

    /// <summary>Lines for the configuration files. Each node gets those that its role knows.</summary>
    public SettingValues Work { get; init; } = SettingValues.None;

    public LabOptions OnFreePorts() => this with { BasePort = FreePorts.Take(NodePlan.Ports(Decoders + Solvers)) };
}
