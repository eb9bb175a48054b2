using System.Security.Cryptography;
using Qkd.Stages;

namespace Qkd.Drivers.Randomness;

/// <summary>The operating system's cryptographic generator.</summary>
internal sealed class SystemRandomSource : IRandomSource
{
    public bool Simulated => false;

    public void Fill(Span<byte> bytes) => RandomNumberGenerator.Fill(bytes);
}
