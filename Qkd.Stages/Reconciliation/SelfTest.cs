using Qkd.Solver.Model;

namespace Qkd.Stages.Reconciliation;

/// <summary>Three known frames, which between them use every kind of check and need rescue.</summary>
internal static class SelfTest
{
    /// <summary>Of the final posteriors. The tests check it against the plain scalar decoder.</summary>
    private const ulong Fingerprint = 0x7DE3DB54F5F95D6A;

    /// <summary>Null if the device gives exactly the known bits.</summary>
    public static string? FindFault(IDecoderDevice device)
    {
        BitClass[] classes = [new(0.3, 0.02), new(0.3, 0.15), new(0.4, 0.4)];
        SimulatedFrame[] frames =
        [
            new(new FrameCode(2_700, 45, 0.11, 0.01), 0.11, seed: 1),
            new(new FrameCode(7_400, 35, 0.28, 0.01), 0.28, seed: 2),
            new(ClassPlan.Place(new FrameCode(3_400, 33, 0.16, 0.01), [1_020, 1_020, 1_360], classes), seed: 3),
        ];
        ulong fingerprint = 0;
        FrameOutcome[] outcomes = SimulatedFrame.Decode(device, frames, decoding => fingerprint = Mix(fingerprint, (FrameDecoding)decoding));
        return !outcomes.All(outcome => outcome.Correct) ? "it did not decode a known frame"
            : fingerprint != Fingerprint ? $"its arithmetic on a known frame is wrong (fingerprint {fingerprint:X16})"
            : null;
    }

    private static ulong Mix(ulong fingerprint, FrameDecoding frame)
    {
        ReadOnlySpan<short> posteriors = frame.ReadPosteriors();
        for (int column = 0; column < BaseMatrix.Columns; column++)
        {
            foreach (short llr in posteriors.Slice(column * frame.Layout.ColumnStride, frame.Layout.Lifting))
            {
                ulong state = fingerprint ^ (ushort)llr;
                fingerprint = SplitMix64.Next(ref state);
            }
        }

        return fingerprint;
    }
}
