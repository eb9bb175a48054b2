using Qkd.Actors.Decoding;
using Qkd.Stages.Reconciliation;

namespace Qkd.Hosting.Sessions;

/// <summary>The decoders of one process.</summary>
/// <param name="Threads">Null for one a core.</param>
internal sealed record Decoders(int? Threads = null, DecoderChoice Device = DecoderChoice.Auto)
{
    /// <param name="secret">Shared with Alice.</param>
    public DecoderOptions With(byte[] secret)
    {
        Limits.Threads.Require("the number of decoder threads", Threads);
        return new DecoderOptions(secret, Threads ?? Environment.ProcessorCount, Device);
    }
}
