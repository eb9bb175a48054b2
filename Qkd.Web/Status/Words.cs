using Qkd.Stages.Records;

namespace Qkd.Web.Status;

/// <summary>Amounts as a person would say them.</summary>
internal static class Words
{
    private static readonly string[] Prefixes = ["", "k", "M", "G", "T"];

    public static string Bits(double bits)
    {
        int thousands = 0;
        for (; Math.Abs(bits) >= 999.5 && thousands < Prefixes.Length - 1; thousands++)
        {
            bits /= 1000;
        }

        return $"{bits:G3} {Prefixes[thousands]}bit";
    }

    public static string Duration(double seconds) => seconds switch
    {
        > 0 and < 0.9995 => $"{Math.Round(1000 * seconds, seconds < 0.01 ? 1 : 0)} ms",
        < 10 => $"{Math.Max(0, seconds):0.#} s",
        < 120 => $"{seconds:0} s",
        < 7200 => $"{seconds / 60:0} min",
        < 172_800 => $"{seconds / 3600:0.#} h",
        _ => $"{seconds / 86_400:0.#} days",
    };

    public static string Count(long count, string noun) => $"{count:N0} {noun}{(count == 1 ? "" : "s")}";

    public static string Outcome(SessionOutcome outcome) => outcome switch { SessionOutcome.Key => "key", SessionOutcome.NoKey => "no key", _ => "aborted" };

    public static string Sentence(string text) => text is [var first, ..] ? $"{char.ToUpperInvariant(first)}{text[1..]}" : text;
}
