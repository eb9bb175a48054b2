using System.Security.Cryptography;
using System.Text;
using Qkd.Storage;
using Qkd.Storage.Keys;

namespace Qkd.Hosting.Nodes;

/// <summary>A kind of pre-shared secret and its file: a line with kind and format version, then the bytes in base64.</summary>
internal sealed record SecretFile(string Kind, int Bytes)
{
    private const int FormatVersion = 1, MaxFileBytes = 64 * 1024;

    /// <summary>Alice and Bob: authenticates and encrypts each message between them.</summary>
    public static readonly SecretFile Link = new("link-secret", 32);

    /// <summary>Alice and Bob: the hash key and the first pads of the transcript tags.</summary>
    public static readonly SecretFile PoolSeed = new("pool-seed", KeyStore.SeedBytes);

    /// <summary>Alice and her decoders: admits a decoder and encrypts its work.</summary>
    public static readonly SecretFile Decoder = new("decoder-secret", 32);

    public byte[] Generate() => RandomNumberGenerator.GetBytes(Bytes);

    public void Write(string path, byte[] secret) =>
        PrivateFiles.Replace(path, Encoding.ASCII.GetBytes($"qkd {Kind} {FormatVersion}\n{Convert.ToBase64String(secret)}\n"));

    public byte[] Read(string path)
    {
        InputException.ThrowUnless(File.Exists(path), $"there is no {Kind} at {path}: copy it from the folder that 'qkd lab init' wrote for this node");
        using FileStream file = File.OpenRead(path);
        return Read(file);
    }

    public byte[] Read(FileStream file)
    {
        using var reader = new StreamReader(file, leaveOpen: true);
        string[] words = file.Length > MaxFileBytes ? [] : reader.ReadToEnd().Split((char[]?)null, StringSplitOptions.RemoveEmptyEntries);
        if (words is not ["qkd", var kind, var version, .. var body] || kind != Kind || !int.TryParse(version, out int number))
        {
            throw new InputException($"{file.Name} is not a {Kind} file of qkd");
        }

        InputException.ThrowUnless(number == FormatVersion, $"{file.Name} has format version {number}, but this release reads {FormatVersion}: upgrade qkd");
        byte[] secret = new byte[Bytes];
        InputException.ThrowUnless(Convert.TryFromBase64String(string.Concat(body), secret, out int length) && length == Bytes,
            $"{file.Name} is damaged or cut short: a {Kind} has {Bytes} bytes");
        return secret;
    }
}
