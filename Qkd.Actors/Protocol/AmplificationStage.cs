using Qkd.Actors.Sessions;
using Qkd.Stages;
using Qkd.Stages.Amplification;

namespace Qkd.Actors.Protocol;

internal sealed record SeedPart(BitString Bits) : SessionMessage;

/// <summary>Alice draws a Toeplitz seed of full length, and both hash the confirmed frames' information bits down to ℓ bits.</summary>
internal sealed class AmplificationStage(PartyResources party) : IStage
{
    private const long PartBits = 1 << 24;

    public string Name => "amplification";

    public void AsAlice(Session session) => Amplify(session, length =>
    {
        var part = BitString.Random(length, party.Seeds);
        session.Peer.Send(new SeedPart(part));
        return part;
    });

    public void AsBob(Session session) => Amplify(session, _ => session.Peer.Receive<SeedPart>().Bits);

    private static void Amplify(Session session, Func<long, BitString> nextPart)
    {
        var seed = new BitString(session.Bits.Length + session.Report.KeyBits - 1);
        for (long start = 0; start < seed.Length; start += PartBits)
        {
            long length = Math.Min(PartBits, seed.Length - start);
            nextPart(length).CopyTo(0, seed, start, length);
        }

        session.Bits = Toeplitz.Hash(session.Bits, seed, session.Report.KeyBits, session.Cancellation);
    }
}
