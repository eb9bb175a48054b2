using Qkd.Stages;
using Qkd.Stages.Reconciliation;

namespace Qkd.Tests.Stages.Reconciliation;

/// <summary>Runs a device beside the scalar reference, and compares every posterior after every step.</summary>
internal static class Lockstep
{
    /// <summary>Short frames of both families and all extension rules, with liftings on and off the vector widths. All need rescue.</summary>
    public static SimulatedFrame[] Frames() =>
    [
        new(new FrameCode(1_900, 32, 0.11, 0.01), 0.11, seed: 1),
        new(new FrameCode(5_120, 64, 0.16, 0.01), 0.16, seed: 2),
        new(new FrameCode(5_001, 47, 0.20, 0.01), 0.20, seed: 3),
        new(new FrameCode(8_000, 33, 0.30, 0.01), 0.30, seed: 4),
        new(new FrameCode(6_000, 97, 0.11, 0.01), 0.11, seed: 5),
        Soft(SoftLink.Key(0, 4_001), 41, seed: 6),
        Soft(new RawKeyChannel([3_000, 3_000, 2_000], [0.25, 0.27, 0.45]), 33, seed: 7),
    ];

    public static void AssertSameAsReference(IDecoderDevice device, SimulatedFrame[] frames, int steps = int.MaxValue)
    {
        using var reference = new ScalarDecoder();
        IFrameDecoding[] expected = [.. frames.Select(frame => reference.Start(frame.Code, frame.Syndrome))];
        IFrameDecoding[] actual = [.. frames.Select(frame => device.Start(frame.Code, frame.Syndrome))];
        int[] rounds = new int[frames.Length];
        for (; steps > 0 && expected.Any(frame => frame.State == DecodeState.Running); steps--)
        {
            reference.Advance(expected);
            device.Advance(actual);
            foreach ((int i, SimulatedFrame frame) in frames.Index())
            {
                Assert.Equal(expected[i].State, actual[i].State);
                Assert.True(Posteriors(expected[i]).AsSpan().SequenceEqual(Posteriors(actual[i])),
                    $"frame {i} differs after {expected[i].Iterations} iterations");
                if (expected[i].State == DecodeState.NeedsRescue)
                {
                    BitString? rescue = new FrameEncoder(frame.Code, frame.Errors).Rescue(rounds[i]++);
                    expected[i].AddRescue(rescue);
                    actual[i].AddRescue(rescue);
                }
            }
        }

        Assert.All(frames.Index(), frame => Assert.True(steps == 0 || actual[frame.Index].ErrorPattern().SameBits(frame.Item.Errors)));
        Array.ForEach(actual, frame => frame.Dispose());
    }

    private static SimulatedFrame Soft(RawKeyChannel key, int lifting, ulong seed)
    {
        var code = new FrameCode((int)key.Bits, lifting, key.ErrorRate, 0.01) { Family = MatrixFamily.Soft };
        return new SimulatedFrame(ClassPlan.Place(code, Array.ConvertAll(key.ClassBits, bits => (int)bits), key.Classes), seed);
    }

    private static short[] Posteriors(IFrameDecoding decoding)
    {
        var frame = (FrameDecoding)decoding;
        short[] padded = frame.ReadPosteriors().ToArray();
        return [.. padded.Chunk(frame.Layout.ColumnStride).SelectMany(column => column[..frame.Layout.Lifting])];
    }
}
