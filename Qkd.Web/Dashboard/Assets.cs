namespace Qkd.Web.Dashboard;

/// <summary>The files of the Page folder, which are built into the assembly.</summary>
internal static class Assets
{
    public static string[] Names => typeof(Assets).Assembly.GetManifestResourceNames();

    public static byte[] Read(string name)
    {
        using Stream stream = typeof(Assets).Assembly.GetManifestResourceStream(name)!;
        byte[] content = new byte[stream.Length];
        stream.ReadExactly(content);
        return content;
    }

    public static string ContentType(string name) => Path.GetExtension(name) switch
    {
        ".html" => "text/html; charset=utf-8",
        ".css" => "text/css; charset=utf-8",
        ".js" => "text/javascript; charset=utf-8",
        ".svg" => "image/svg+xml",
        _ => throw new InvalidOperationException($"{name} has no known content type"),
    };
}
