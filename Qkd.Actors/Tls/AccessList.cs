using System.Text;
using System.Text.Json;
using Qkd.Storage;

namespace Qkd.Actors.Tls;

/// <summary>What a certificate opens. Each use has its own authority, so that it opens nothing else.</summary>
internal enum CertificateUse
{
    Nodes,
    Applications,
    Status,
}

/// <param name="Site">Where it fetches keys. Null for the side opposite to whoever drew them.</param>
internal sealed record Application(string Name, Party? Site = null);

/// <summary>Shuts out every certificate of this name and use.</summary>
internal sealed record Revocation(string Name, CertificateUse Use);

/// <summary>A lab's applications and revoked names. Every node has the same copy.</summary>
/// <param name="AdmitUnlisted">Whether any name is taken for an application, as in a lab that was written without a list.</param>
internal sealed record AccessList(int Version, bool AdmitUnlisted, Application[] Applications, Revocation[] Revoked)
{
    public const string FileName = "access.json";

    private const int FormatVersion = 1;

    private static readonly JsonSerializerOptions Indented = new(Json.Options) { WriteIndented = true };

    public static AccessList Empty { get; } = new(FormatVersion, AdmitUnlisted: false, [], []);

    /// <summary>What holds where there is no file.</summary>
    public static AccessList Open { get; } = Empty with { AdmitUnlisted = true };

    public static AccessList Load(string path)
    {
        try
        {
            AccessList list = VersionedJson.Read<AccessList>(JsonElement.Parse(File.ReadAllText(path)), FormatVersion, path);
            InputException.ThrowUnless(!list.Applications.Contains(null) && !list.Revoked.Contains(null), $"{path} has an entry that is null");
            string? twice = list.Applications.CountBy(application => application.Name).FirstOrDefault(name => name.Value > 1).Key;
            return twice is null ? list : throw new InputException($"{path} lists the application {twice} twice");
        }
        catch (JsonException error)
        {
            throw new InputException($"{path} is not a list of applications and revoked names: {error.Message}", error);
        }
    }

    public void Save(string path) => PrivateFiles.Replace(path, Encoding.UTF8.GetBytes($"{JsonSerializer.Serialize(this, Indented)}\n"));

    public bool IsRevoked(string? name, CertificateUse use) => Revoked.Any(entry => entry.Name == name && entry.Use == use);

    /// <summary>Null for a name that is unknown or revoked.</summary>
    public Application? Find(string name) => IsRevoked(name, CertificateUse.Applications) ? null
        : Array.Find(Applications, application => application.Name == name) ?? (AdmitUnlisted ? new Application(name) : null);
}
