using System.Text.RegularExpressions;

namespace Qkd.Drivers.Recordings.Formats;

/// <summary>Parses the Python values in a NumPy header: dictionaries, sequences (as arrays), strings, whole numbers and truth values.</summary>
internal sealed partial class PythonLiteral(string text)
{
    private const int MaxDepth = 2 * ElementType.MaxDepth;

    private int at;

    /// <summary>Null if the text does not begin with a value.</summary>
    public static object? Parse(string text, out string rest)
    {
        var parser = new PythonLiteral(text);
        object? value = parser.Value(parser.Next(), 0);
        rest = text[parser.at..];
        return value;
    }

    private string Next()
    {
        Match token = Token().Match(text, at);
        at += token.Length;
        return token.Groups[1].Value;
    }

    private object? Value(string token, int depth) => token switch
    {
        "(" or "[" => Items(token == "(" ? ")" : "]", depth)?.ToArray(),
        "{" => Items("}", depth) is { } items && items.Count % 2 == 0
            ? items.Chunk(2).DistinctBy(pair => $"{pair[0]}").ToDictionary(pair => $"{pair[0]}", pair => pair[1])
            : null,
        ['\'' or '"', _, ..] => token[1..^1],
        "True" or "False" => token == "True",
        [>= '0' and <= '9', ..] => long.TryParse(token.TrimEnd('L'), out long number) ? number : null,
        "" or ")" or "]" or "}" or "," or ":" => null,

        // Other words, such as None, stand only in what is passed over.
        _ => token,
    };

    private List<object>? Items(string end, int depth)
    {
        List<object> items = [];
        for (string token = Next(); token != end; token = token is "," or ":" ? Next() : token == end ? end : "")
        {
            if (depth == MaxDepth || Value(token, depth + 1) is not { } item)
            {
                return null;
            }

            items.Add(item);
            token = Next();
        }

        return items;
    }

    [GeneratedRegex("""\G\s*(?:[ub](?=['"]))?('(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*"|<class '\w+'>|[-\w.]+|[][(){},:])""")]
    private static partial Regex Token();
}
