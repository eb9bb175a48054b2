using System.Net;
using Qkd.Actors.Tls;
using Qkd.Hosting.Keys;
using Qkd.Storage.Keys;

namespace Qkd.Hosting.Configuration;

/// <summary>The settings of a party's ETSI GS QKD 014 server. A node serves keys if it has a <see cref="Address"/>.</summary>
internal static class DeliverySettings
{
    public static readonly Setting<IPEndPoint> Address = new("kme-address", "IP:PORT", "Where applications fetch keys (ETSI 014 and SKIP)", null, text =>
        IPEndPoint.TryParse(text, out IPEndPoint? address) && address.Port > 0
            ? address
            : throw new FormatException("must be an IP address and a port, such as 127.0.0.1:8443, or 0.0.0.0:8443 for every interface"));

    public static readonly Setting<string> Certificate = Setting.Text("kme-certificate", "FILE", "The key server's certificate (PEM)");
    public static readonly Setting<string> Key = Setting.Text("kme-key", "FILE", "The private key of that certificate (PEM)");
    public static readonly Setting<string> ApplicationCa = Setting.Text("application-ca", "FILE", "The authority whose certificates may fetch keys (PEM)");
    public static readonly Setting<long> KeyLifetime =
        Setting.Count("key-lifetime", "SECONDS", "How long a drawn key waits for the other application", 1, 604_800, "600");

    public static readonly Setting<long> UnclaimedKeys = Setting.Count(
        "unclaimed-keys", "N", "Most drawn keys that may wait for one application", 1, HeldKeys.MaxKeys, $"{HoldTerms.DefaultKeysEach}");

    public static readonly Setting[] All = [Address, Certificate, Key, ApplicationCa, KeyLifetime, UnclaimedKeys];

    public static HoldTerms Terms(SettingValues values) => new(TimeSpan.FromSeconds(values.Get(KeyLifetime)), values.Get(UnclaimedKeys));

    public static DeliveryOptions Read(SettingValues values, string accessFile) => new(Terms(values), values.Has(Address)
        ? new KeyServerOptions(values.Get(Address), new TlsFiles(
            values.GetPath(Certificate), values.GetPath(Key), values.GetPath(ApplicationCa), accessFile, CertificateUse.Applications))
        : null);
}
