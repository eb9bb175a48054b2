namespace Qkd.Storage.Keys;

/// <summary>Why a store spends nothing: what its comparison with the peer's has shown.</summary>
internal enum Discord
{
    None,

    /// <summary>This store lacks a step that it once took. Lasts until it is emptied.</summary>
    WentBack,

    /// <summary>The peer's store said so of itself. Lasts until this one is emptied.</summary>
    PeerWentBack,

    /// <summary>The peer's is another store than before, or holds other key. Lasts until the right one is back.</summary>
    Differs,

    /// <summary>The peer found that the stores differ.</summary>
    PeerObjects,
}

internal static class Discords
{
    private const string Stopped = "Sessions, delivery and export are stopped";
    private const string Remedy = "run 'qkd keys recover' at both parties, which erases their stored key";

    public static bool IsLasting(this Discord discord) => discord is Discord.WentBack or Discord.PeerWentBack;

    public static void ThrowIfAny(this Discord discord, string where) =>
        InputException.ThrowUnless(discord == Discord.None, $"{where}: {discord.Explain()}");

    /// <summary>What happened and what to do; null for none.</summary>
    public static string? Explain(this Discord discord) => discord switch
    {
        Discord.None => null,
        Discord.WentBack => $"this party's key store went back, as after a restored backup. {Stopped}: {Remedy}",
        Discord.PeerWentBack => $"the other party's key store went back, as after a restored backup. {Stopped}: {Remedy}",
        _ => "the two key stores do not hold the same key, as after one was deleted, emptied or restored from a backup. "
            + $"{Stopped}: put the right store back, or {Remedy}",
    };
}
