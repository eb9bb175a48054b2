using System.Security.Cryptography;
using System.Text;
using System.Text.Json;
using Qkd.Actors.Sessions;
using Qkd.Hosting.Devices;
using Qkd.Storage;

namespace Qkd.Hosting.Sessions;

/// <summary>What Alice and Bob compare before a session, each under the name of its setting.</summary>
internal static class AgreedTerms
{
    public static Term[] Of(LinkOptions link)
    {
        SessionPolicy policy = link.Policy;
        var agreed = new
        {
            policy.Rounds,
            Distance = Math.Round(policy.Channel.DistanceKm, 9) + 0,
            policy.Candidates,
            policy.UnionBound,
            policy.EpsilonPa,
            policy.EpsilonEc,
            policy.EpsilonCalibration,
            policy.CalibrationMargin,
            policy.TrackPhase,
            link.Devices.Waveform,
            link.Randomness.Seed,
        };
        Term[] fibre = link.Devices is SimulatorOptions simulator ? [new Term("the digest of fibre-seed", Digest(simulator.Link.FibreSeed))] : [];
        Term[] excluded = link.Devices is RecordingOptions { Exclude: { } path } ? [new Term("the digest of exclude", Digest(path))] : [];
        return [.. PropertiesOf(agreed), .. PropertiesOf(policy.Choice), .. fibre, .. excluded];
    }

    private static IEnumerable<Term> PropertiesOf(object settings) =>
        from property in settings.GetType().GetProperties()
        let value = property.GetValue(settings)
        where value is not null
        select new Term(JsonNamingPolicy.KebabCaseLower.ConvertName(property.Name), Json.Write(value).Trim('"'));

    private static string Digest(string path)
    {
        using FileStream file = File.OpenRead(path);
        return Convert.ToHexStringLower(SHA256.HashData(file), 0, 8);
    }

    private static string Digest(long seed) => Convert.ToHexStringLower(SHA256.HashData(Encoding.UTF8.GetBytes($"{seed}")), 0, 4);
}
