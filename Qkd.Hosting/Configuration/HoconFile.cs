using System.Text;
using System.Text.RegularExpressions;
using Akka.Configuration;
using Akka.Configuration.Hocon;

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

        // Columns are named as on the command line, though HOCON would end the value at the comma.
        text = BareColumns().Replace(text, line => $"{line.Groups["start"]}\"{line.Groups["names"].Value.TrimEnd()}\"");
        CheckStructure(path, text);
        Config config;
        try
        {
            config = ConfigurationFactory.ParseString(text);
        }
        catch (Exception error)
        {
            // The parser has no exception type of its own, and its messages name no line.
            throw new InputException($"{path} is not valid HOCON: each line must be name = value, with quotation marks round any text", error);
        }

        JoinLists(config);
        return config;
    }

    /// <summary>The text as a HOCON value, quoted only if it must be. Several values become a list.</summary>
    public static string Quote(string text) => Plain().IsMatch(text) ? text
        : text.Contains(Setting.Between) ? $"[{string.Join(", ", text.Split(Setting.Between).Select(Quote))}]"
        : $"\"{new StringBuilder(text).Replace(@"\", @"\\").Replace("\"", "\\\"").Replace("\n", @"\n").Replace("\r", @"\r")}\"";

    // Lists of files or columns are kept as one text, as the command line gives them.
    private static void JoinLists(Config config)
    {
        foreach ((string key, HoconValue value) in config.Root?.GetObject()?.Items ?? [])
        {
            bool columns = key.EndsWith("-columns", StringComparison.Ordinal);
            if ((columns || RecordingSettings.All.Any(setting => setting.Several && setting.Name == key))
                && value.IsArray() && value.GetArray().All(item => item.IsString()))
            {
                value.NewValue(new HoconLiteral { Value = string.Join(columns ? ',' : Setting.Between, value.GetStringList()) });
            }
        }
    }

    // In "C:\temp\new" HOCON would find a tab and a line end. Quote doubles its backslashes, and writes line ends only as they are.
    private static bool HasWindowsPath(string line) => TextsAndComments().Replace(line, "").Contains('\\') || TextsAndComments().Matches(line).Any(text =>
        text.Value[0] == '"' && Escape().Matches(text.Value).Any(escape => escape.Value switch
        {
            @"\\" or "\\\"" or @"\/" or { Length: 6 } => false,
            @"\n" or @"\r" => !text.Value.Contains('/') && !text.Value.Contains(@"\\", StringComparison.Ordinal),
            _ => true,
        }));

    /// <summary>The line as it should be written, where it is a plain assignment.</summary>
    private static string Spelled(string line) => NameAndValue().Match(line.Trim()) is { Success: true, Groups: var parts }
        ? $", as in {parts["name"]} = \"{Backslashes().Replace(parts["value"].Value, "/")}\""
        : "";

    // Akka's parser drops whatever follows a stray brace, takes the next line for a missing value and never returns from a bad list.
    // A detector setting that was dropped in silence could make a key insecure.
    private static void CheckStructure(string path, string text)
    {
        var open = new Stack<(char Bracket, int Line)>();
        string[] lines = text.Split('\n');
        for (int line = 1; line <= lines.Length; line++)
        {
            string bare = TextsAndComments().Replace(lines[line - 1], match => match.Value[0] == '"' ? "text" : "").Trim();
            string uncommented = TextsAndComments().Replace(lines[line - 1], match => match.Value[0] == '"' ? match.Value : "");
            string spelled = Spelled(uncommented);
            Refuse(uncommented.Contains('\uFFFD'), line, "save the file as UTF-8");
            Refuse(HasWindowsPath(uncommented), line, $"write a path in quotation marks, with forward slashes or doubled backslashes{spelled}");
            bool inList = open.Any(outer => outer.Bracket == '[');
            Refuse(bare.Contains('"'), line, "a quotation mark is not closed");
            Refuse(!inList && bare is not ("" or "}") && !Assignment().IsMatch(bare), line, "expected name = value");
            Refuse(bare.Count(letter => letter is '=' or ':') > 1 && !bare.Contains('{'), line, $"a value with ':' or '=' needs quotation marks{spelled}");
            Refuse(DecimalComma().IsMatch(bare), line, "write numbers with a decimal point and without commas");
            Refuse(!inList && BareComma().IsMatch(bare), line, $"a value with ',' needs quotation marks, and a list square brackets{spelled}");
            foreach (char letter in bare)
            {
                Refuse("$`^?!@*&".Contains(letter), line, $"a value with '{letter}' needs quotation marks{spelled}");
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

    [GeneratedRegex(@"^[^\[{]*,\s*\S")]
    private static partial Regex BareComma();

    [GeneratedRegex("""^(?<start>[ \t]*[\w-]+-columns[ \t]*[=:][ \t]*)(?<names>[^\s"\[#\\](?:(?!//)[^\n"#\\])*)(?=#|//|$)""", RegexOptions.Multiline)]
    private static partial Regex BareColumns();

    [GeneratedRegex("""^(?<name>[\w.-]+)\s*[=:]\s*"?(?<value>[^\s"\[{][^"]*)"?$""")]
    private static partial Regex NameAndValue();

    [GeneratedRegex(@"\\(u[0-9a-fA-F]{4}|.)")]
    private static partial Regex Escape();

    // Two at the start name a server.
    [GeneratedRegex(@"^\\|\\+")]
    private static partial Regex Backslashes();
}
