using System.Text;
using System.Text.RegularExpressions;
using Akka.Configuration;

namespace Qkd.Hosting.Configuration;

/// <summary>Reads HOCON that a person has edited, and writes values for it.</summary>
internal static partial class HoconFile
{
    private const int MaxBytes = 64 * 1024, MaxDepth = 16;

    public static Config Read(string path)
    {
        InputException.ThrowUnless(File.Exists(path), $"there is no configuration file at {path}");
        InputException.ThrowUnless(new FileInfo(path).Length <= MaxBytes, $"{path} has more than {MaxBytes} bytes, so it is not a node's configuration");
        string text = File.ReadAllText(path).ReplaceLineEndings("\n") + "\n";
        InputException.ThrowUnless(!text.Contains('\0'), $"{path} is not text: save it as UTF-8");
        CheckStructure(path, text);
        try
        {
            return ConfigurationFactory.ParseString(text);
        }
        catch (Exception error)
        {
            // The parser has no exception type of its own.
            throw new InputException($"{path} is not valid HOCON: {Blanks().Replace(error.Message, " ").Trim()}", error);
        }
    }

    /// <summary>The text as a HOCON value, quoted only if it must be.</summary>
    public static string Quote(string text) => Plain().IsMatch(text) ? text
        : $"\"{new StringBuilder(text).Replace(@"\", @"\\").Replace("\"", "\\\"").Replace("\n", @"\n").Replace("\r", @"\r")}\"";

    // Akka's parser drops whatever follows a stray brace, takes the next line for a missing value and never returns from a bad list.
    // A detector setting that was dropped in silence could make a key insecure.
    private static void CheckStructure(string path, string text)
    {
        var open = new Stack<(char Bracket, int Line)>();
        string[] lines = text.Split('\n');
        for (int line = 1; line <= lines.Length; line++)
        {
            string bare = TextsAndComments().Replace(lines[line - 1], match => match.Value[0] == '"' ? "text" : "").Trim();
            Refuse(TextsAndComments().Replace(lines[line - 1], match => match.Value[0] == '"' ? match.Value : "").Contains('\uFFFD'), line, "save the file as UTF-8");
            bool inList = open.Any(outer => outer.Bracket == '[');
            Refuse(bare.Contains('"'), line, "a quotation mark is not closed");
            Refuse(!inList && bare is not ("" or "}") && !Assignment().IsMatch(bare), line, "expected name = value");
            Refuse(bare.Count(letter => letter is '=' or ':') > 1 && !bare.Contains('{'), line, "a value with ':' or '=' needs quotation marks");
            Refuse(DecimalComma().IsMatch(bare), line, "write numbers with a decimal point and without commas");
            foreach (char letter in bare)
            {
                Refuse("$`^?!@*&\\".Contains(letter), line, $"a value with '{letter}' needs quotation marks");
                Refuse(letter is ':' or '=' or '{' && open.TryPeek(out var outer) && outer.Bracket == '[', line, $"a list cannot hold '{letter}'");
                if (letter is '{' or '[')
                {
                    open.Push((letter, line));
                    Refuse(open.Count > MaxDepth, line, $"blocks are nested more than {MaxDepth} deep");
                }
                else if (letter is '}' or ']')
                {
                    Refuse(!open.TryPop(out outer) || outer.Bracket != (letter == '}' ? '{' : '['), line, $"'{letter}' closes nothing");
                }
            }
        }

        Refuse(open.TryPeek(out var last), last.Line, $"'{last.Bracket}' is not closed");

        void Refuse(bool broken, int line, string rule) => InputException.ThrowUnless(!broken, $"{path}, line {line}: {rule}");
    }

    [GeneratedRegex("""
        "(\\.|[^"\\])*"|(#|//).*
        """)]
    private static partial Regex TextsAndComments();

    [GeneratedRegex(@"^[^=:{]+(\{|[=:]\s*\S)")]
    private static partial Regex Assignment();

    [GeneratedRegex(@"^[^\[{]*\d,\d")]
    private static partial Regex DecimalComma();

    [GeneratedRegex(@"\A[\w.-]+\z")]
    private static partial Regex Plain();

    [GeneratedRegex(@"\s+")]
    private static partial Regex Blanks();
}
