namespace Qkd.Stages.Reconciliation;

/// <summary>A frame with known errors, for self-tests and benchmarks. The code is linear, so the errors alone stand for both keys.</summary>
internal sealed class SimulatedFrame
{
    private readonly FrameEncoder encoder;

    /// <summary>A frame whose bits all have this error rate, whatever the code assumes.</summary>
    public SimulatedFrame(FrameCode code, double errorRate, ulong seed) : this(code, [(code.KeyBits, errorRate)], seed)
    {
    }

    /// <summary>A frame with the error rates that the code's classes state.</summary>
    public SimulatedFrame(FrameCode code, ulong seed) : this(code, Array.ConvertAll(code.Classes, bits => (bits.Bits, bits.ErrorRate)), seed)
    {
    }

    public SimulatedFrame(FrameCode code, (int Bits, double ErrorRate)[] classes, ulong seed)
    {
        (Code, Errors) = (code, new BitString(code.KeyBits));
        List<long> wrong = [];
        int start = 0;
        foreach ((int bits, double errorRate) in classes)
        {
            BitString errors = Draw(bits, errorRate, ref seed);
            errors.CopyTo(0, Errors, start, bits);
            wrong.Add(errors.CountOnes());
            start += bits;
        }

        ArgumentOutOfRangeException.ThrowIfNotEqual(start, code.KeyBits, nameof(classes));
        (ErrorsByClass, encoder) = (wrong, new FrameEncoder(code, Errors));
    }

    public FrameCode Code { get; }

    public BitString Errors { get; }

    public IReadOnlyList<long> ErrorsByClass { get; }

    public BitString Syndrome => encoder.Syndrome;

    /// <summary>Decodes the frames side by side, and answers their calls for rescue.</summary>
    /// <param name="inspect">Sees each decoding when all have ended.</param>
    public static FrameOutcome[] Decode(
        IDecoderDevice device, IReadOnlyList<SimulatedFrame> frames,
        Action<IFrameDecoding>? inspect = null, CancellationToken cancellation = default)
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
                decoding.State == DecodeState.Decoded && decoding.ErrorPattern().SameBits(frames[i].Errors),
                decoding.Iterations, requests[i], rescueBits[i]))];
        }
        finally
        {
            decodings.ForEach(decoding => decoding.Dispose());
        }
    }

    /// <summary>Each binary digit of the error rate, from the last, averages every bit's probability with 0 or 1.</summary>
    private static BitString Draw(int bits, double errorRate, ref ulong state)
    {
        var errors = new BitString(bits);
        int digits = (int)Math.Round(errorRate * (1 << 20));
        Span<ulong> words = errors.Words;
        for (int digit = 0; digit < 20; digit++)
        {
            bool one = (digits >> digit & 1) != 0;
            foreach (ref ulong word in words)
            {
                word = one ? word | SplitMix64.Next(ref state) : word & SplitMix64.Next(ref state);
            }
        }

        errors.ClearTail();
        return errors;
    }
}

/// <param name="Correct">Whether the decoder found exactly the frame's errors.</param>
internal sealed record FrameOutcome(bool Correct, int Iterations, int RescueRequests, int RescueBits);
