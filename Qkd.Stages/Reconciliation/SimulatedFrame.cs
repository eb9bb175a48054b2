namespace Qkd.Stages.Reconciliation;

/// <summary>A frame with known errors, for self-tests and benchmarks. The code is linear, so the errors alone stand for both keys.</summary>
internal sealed class SimulatedFrame
{
    private readonly FrameEncoder encoder;

    public SimulatedFrame(FrameCode code, double errorRate, ulong seed)
    {
        Code = code;
        Errors = new BitString(code.KeyBits);

        // Each binary digit of the error rate, from the last, averages every bit's probability with 0 or 1.
        ulong state = seed;
        int digits = (int)Math.Round(errorRate * (1 << 20));
        Span<ulong> words = Errors.Words;
        for (int digit = 0; digit < 20; digit++)
        {
            bool one = (digits >> digit & 1) != 0;
            foreach (ref ulong word in words)
            {
                word = one ? word | SplitMix64.Next(ref state) : word & SplitMix64.Next(ref state);
            }
        }

        Errors.ClearTail();
        encoder = new FrameEncoder(code, Errors);
    }

    public FrameCode Code { get; }

    public BitString Errors { get; }

    public BitString Syndrome => encoder.Syndrome;

    /// <summary>Decodes the frames side by side, and answers their calls for rescue.</summary>
    /// <param name="inspect">Sees each decoding when all have ended.</param>
    public static FrameOutcome[] Decode(
        IDecoderDevice device, IReadOnlyList<SimulatedFrame> frames, Action<IFrameDecoding>? inspect = null, CancellationToken cancellation = default)
    {
        List<IFrameDecoding> decodings = [];
        int[] requests = new int[frames.Count], rescueBits = new int[frames.Count];
        try
        {
            decodings.AddRange(frames.Select(frame => device.Start(frame.Code, frame.Syndrome)));
            while (decodings.Exists(decoding => decoding.State == DecodeState.Running))
            {
                cancellation.ThrowIfCancellationRequested();
                device.Advance(decodings);
                foreach ((int i, IFrameDecoding decoding) in decodings.Index().Where(frame => frame.Item.State == DecodeState.NeedsRescue))
                {
                    BitString? rescue = frames[i].encoder.Rescue(requests[i]++);
                    rescueBits[i] += (int)(rescue?.Length ?? 0);
                    decoding.AddRescue(rescue);
                }
            }

            decodings.ForEach(decoding => inspect?.Invoke(decoding));
            return [.. decodings.Select((decoding, i) => new FrameOutcome(
                decoding.State == DecodeState.Decoded && decoding.ErrorPattern().SameBits(frames[i].Errors), decoding.Iterations, requests[i], rescueBits[i]))];
        }
        finally
        {
            decodings.ForEach(decoding => decoding.Dispose());
        }
    }
}

/// <param name="Correct">Whether the decoder found exactly the frame's errors.</param>
internal sealed record FrameOutcome(bool Correct, int Iterations, int RescueRequests, int RescueBits);
