using System.Numerics;
using Qkd.Stages;
using Qkd.Stages.Decision;
using Qkd.Stages.Reconciliation;

namespace Qkd.Tests.Stages.Decision;

public class InformationBitsSpecs
{
    private const int Lifting = FrameCode.MinLifting;

    public static TheoryData<string, int> Matrices =>
        [.. Enum.GetValues<MatrixFamily>().SelectMany(family => BaseMatrix.Of(family).Select(matrix => (family.ToString(), matrix.LeastRows)))];

    /// <summary>Both are linear in the key, so they determine it just if the images of its single bits are independent.</summary>
    [Theory]
    [MemberData(nameof(Matrices))]
    public void With_the_syndrome_they_determine_the_frame(string family, int rows)
    {
        FrameCode code = Code(Enum.Parse<MatrixFamily>(family), rows * Lifting + 5);
        Dictionary<long, BigInteger> basis = [];
        for (int bit = 0; bit < code.KeyBits; bit++)
        {
            var key = new BitString(code.KeyBits) { [bit] = true };
            (BitString[] syndromes, BitString information) = Reconcile([code], key, [true]);
            var image = new BigInteger([.. syndromes[0].ToPacked(), .. information.ToPacked()], isUnsigned: true);
            while (basis.TryGetValue(image.GetBitLength(), out BigInteger known))
            {
                image ^= known;
            }

            Assert.False(image.IsZero, $"bit {bit} is neither hashed nor disclosed");
            Assert.InRange(information.Length, code.FreeBits, BaseMatrix.Columns * Lifting);
            basis[image.GetBitLength()] = image;
        }
    }

    [Fact]
    public void A_frame_whose_tags_differ_gives_none()
    {
        FrameCode code = Code(MatrixFamily.Plain, 4000);
        var key = BitString.Random(8000, new SeededRandom(1));

        BitString kept = Reconcile([code, code], key, [false, true]).Information;

        Assert.True(kept.SameBits(Reconcile([code], key.Slice(4000, 4000), [true]).Information));
    }

    private static FrameCode Code(MatrixFamily family, int bits)
    {
        var code = new FrameCode(bits, Lifting, 0.3, 0.01) { Family = family };
        return family == MatrixFamily.Plain ? code
            : code with { Classes = [new(300, 200, 0.4), new(bits - 500, code.DirectBits - 250, 0.3), new(200, 50, 0.1)] };
    }

    private static (BitString[] Syndromes, BitString Information) Reconcile(FrameCode[] codes, BitString key, bool[] equal)
    {
        using var frames = new Frames(codes, key, 1e-11);
        BitString[] syndromes = [.. Enumerable.Range(0, codes.Length).Select(frames.Encode)];
        for (int frame = 0; frame < codes.Length; frame++)
        {
            frames.Answer(frame, FrameAnswer.Done);
        }

        frames.Confirm(equal);
        return (syndromes, frames.InformationBits());
    }
}
