namespace Qkd.Hosting.Nodes;

internal enum NodeRole
{
    Alice,
    Bob,
    Decoder,
    Solver,
}

internal static class NodeRoles
{
    public static bool IsParty(this NodeRole role) => role is NodeRole.Alice or NodeRole.Bob;

    public static string Word(this NodeRole role) => role.ToString().ToLowerInvariant();
}
