namespace Qkd.Storage;

internal static class Terminal
{
    /// <summary>Blanks control characters, so that text from a peer or a file can neither forge a line nor steer the terminal.</summary>
    public static string Plain(string text) => string.Concat(text.Select(character => char.IsControl(character) ? ' ' : character));
}
