using Qkd.Actors.Links;
using Qkd.Actors.Work;
using Qkd.Stages;
using Qkd.Stages.Reconciliation;

namespace Qkd.Actors.Decoding;

/// <param name="Syndrome">Of the error pattern: Bob's XOR Alice's. A decoder never sees either key.</param>
internal sealed record Decode(long Job, FrameCode Code, BitString Syndrome, string? TraceParent) : IWireMessage;

internal sealed record WantRescue(long Job) : JobReply(Job);

/// <param name="Bits">Null once the frame's rescue checks are spent.</param>
internal sealed record Rescue(long Job, BitString? Bits) : IWireMessage;

/// <param name="Errors">Null where decoding failed.</param>
internal sealed record Decoded(long Job, BitString? Errors) : JobReply(Job);
