using System.Collections.Concurrent;
using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using Microsoft.Extensions.Logging;

namespace Qkd.Tests.Actors.Tls;

/// <summary>Certificates as another authority than ours might make them.</summary>
internal static class TestCertificates
{
    /// <param name="issuer">Null for a root.</param>
    /// <param name="days">The first and last day of its validity, counted from now.</param>
    public static X509Certificate2 Make(
        string name, X509Certificate2? issuer, bool authority = false, (int From, int To)? days = null, string? issuerUrl = null)
    {
        using var key = ECDsa.Create(ECCurve.NamedCurves.nistP256);
        var request = new CertificateRequest($"CN={name}", key, HashAlgorithmName.SHA256);
        request.CertificateExtensions.Add(new X509BasicConstraintsExtension(authority, false, 0, true));
        var hosts = new SubjectAlternativeNameBuilder();
        hosts.AddIpAddress(System.Net.IPAddress.Loopback);
        request.CertificateExtensions.Add(hosts.Build());
        if (issuerUrl is not null)
        {
            request.CertificateExtensions.Add(new X509AuthorityInformationAccessExtension(null, [issuerUrl]));
        }

        (int from, int to) = days ?? (-100, 100);
        using ECDsa? issuerKey = issuer?.GetECDsaPrivateKey();
        using X509Certificate2 made = request.Create(issuer?.SubjectName ?? request.SubjectName, X509SignatureGenerator.CreateForECDsa(issuerKey ?? key),
            DateTimeOffset.UtcNow.AddDays(from), DateTimeOffset.UtcNow.AddDays(to), RandomNumberGenerator.GetBytes(8));
        return made.CopyWithPrivateKey(key);
    }

    public static void Write(string file, params X509Certificate2[] certificates) =>
        File.WriteAllText(file, new X509Certificate2Collection(certificates).ExportCertificatePems());

    public static void WriteKey(string file, X509Certificate2 certificate) =>
        File.WriteAllText(file, certificate.GetECDsaPrivateKey()!.ExportPkcs8PrivateKeyPem());
}

/// <summary>Keeps what a node would log at its default level.</summary>
internal sealed class KeptLog : ILoggerFactory, ILogger
{
    public ConcurrentQueue<string> Lines { get; } = new();

    public Task Shows(string text) => Eventually.Holds($"the log shows '{text}'", () => Lines.Any(line => line.Contains(text)));

    public void Log<TState>(LogLevel logLevel, EventId eventId, TState state, Exception? exception, Func<TState, Exception?, string> formatter)
    {
        if (IsEnabled(logLevel))
        {
            Lines.Enqueue(formatter(state, exception));
        }
    }

    public bool IsEnabled(LogLevel logLevel) => logLevel >= LogLevel.Warning;

    public IDisposable? BeginScope<TState>(TState state) where TState : notnull => null;

    public ILogger CreateLogger(string categoryName) => this;

    public void AddProvider(ILoggerProvider provider) => throw new NotSupportedException();

    public void Dispose() => Lines.Clear();
}
