namespace Qkd.Stages.Reconciliation;

internal enum DecodeState
{
    Running,
    NeedsRescue,
    Decoded,
    Failed,
}

/// <summary>One frame on a device. Disposing it wipes its memory and returns that to the device.</summary>
internal interface IFrameDecoding : IDisposable
{
    DecodeState State { get; }

    int Iterations { get; }

    /// <summary>Answers <see cref="DecodeState.NeedsRescue"/> with the next round, Bob's XOR Alice's, or with null if none is left.</summary>
    void AddRescue(BitString? bits);

    /// <summary>Where Alice's frame differs from Bob's, once <see cref="DecodeState.Decoded"/>. Only a hash confirms it.</summary>
    BitString ErrorPattern();
}

/// <summary>A processor that decodes frames. All devices give the same bits. It and its frames serve one thread at a time.</summary>
internal interface IDecoderDevice : IDisposable
{
    string Name { get; }

    /// <summary>The running frames that keep the device busy.</summary>
    int FramesAtOnce { get; }

    /// <param name="errorSyndrome">Bob's syndrome XOR Alice's.</param>
    IFrameDecoding Start(FrameCode code, BitString errorSyndrome);

    /// <summary>Runs a few iterations of each running frame.</summary>
    void Advance(IReadOnlyList<IFrameDecoding> frames);
}
