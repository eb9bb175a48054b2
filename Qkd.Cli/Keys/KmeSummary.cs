namespace Qkd.Cli.Keys;

/// <summary>A party's key server, and the application that may call it.</summary>
internal sealed record KmeSide(string Url, string Sae, string Cert, string Key);

internal sealed record KmeSummary(string Ca, KmeSide Alice, KmeSide Bob);
