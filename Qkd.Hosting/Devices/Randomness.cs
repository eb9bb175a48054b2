using System.Collections.Concurrent;
using Qkd.Drivers.Randomness;
using Qkd.Stages;
using Qkd.Storage;

namespace Qkd.Hosting.Devices;

/// <summary>Where a party's random choices come from: the system's generator, unless a seed or a QRNG is named.</summary>
/// <param name="Seed">Makes a run repeatable, and its keys worthless.</param>
internal sealed record Randomness(long? Seed = null, Qrng? Qrng = null)
{
    // Everyone in the process shares a source, since two readers of an ordinary file would get the same bytes.
    private static readonly ConcurrentDictionary<string, QrngSource> Opened = [];

    public IRandomSource Open(Party party, string purpose) => (Seed, Qrng) switch
    {
        (null, null) => new SystemRandomSource(),
        ({ } seed, null) => new SeededRandomSource(seed, $"{party} {purpose}"),
        (null, { } qrng) => Opened.GetOrAdd(Path.GetFullPath(qrng.Path), path => new QrngSource(path, qrng.Timeout)),
        _ => throw new InputException("a seed cannot be combined with a QRNG"),
    };
}

/// <param name="Path">Its device file or pipe.</param>
internal sealed record Qrng(string Path, TimeSpan Timeout);
