using System.Security.Cryptography;
using System.Text;

namespace Qkd.Actors.Links;

// Hello and Refusal keep their shape in every version, so that any two releases can name their difference.
internal sealed record Hello(int WireVersion, string Name, Guid DialerNonce, byte[] Proof) : IWireMessage;

internal sealed record Refusal(Guid DialerNonce, string Reason) : IWireMessage;

internal sealed record Challenge(Guid DialerNonce, Guid Link, byte[] Proof) : IWireMessage;

internal sealed record Response(Guid Link, byte[] Proof) : IWireMessage;

/// <summary>Tells a dialer that the listener does not know this link, as after a restart.</summary>
internal sealed record Reset(Guid Link) : IWireMessage;

/// <summary>What both ends of a link must share.</summary>
/// <param name="Purpose">Keeps apart links that use one secret.</param>
/// <param name="Secret">Empty where any cluster member may connect.</param>
/// <param name="SecretName">What to call the secret in a refusal.</param>
internal sealed record LinkKey(string Purpose, byte[] Secret, string SecretName)
{
    /// <summary>Proofs and traffic keys, each bound to its use, the dialer's name and both sides' nonces.</summary>
    public byte[] Derive(string use, string dialer, Guid dialerNonce, Guid link = default) =>
        HMACSHA256.HashData(Secret, Encoding.UTF8.GetBytes($"qkd link\n{Purpose}\n{use}\n{dialerNonce}\n{link}\n{dialer}"));

    public bool Proves(byte[]? proof, string use, string dialer, Guid dialerNonce, Guid link = default) =>
        CryptographicOperations.FixedTimeEquals(proof, Derive(use, dialer, dialerNonce, link));

    public static Guid NewNonce() => new(RandomNumberGenerator.GetBytes(16));
}
