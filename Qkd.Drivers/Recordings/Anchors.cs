using System.Buffers.Binary;
using System.Runtime.CompilerServices;
using System.Security.Cryptography;

namespace Qkd.Drivers.Recordings;

/// <summary>
/// Fingerprints of a recording, from one bit a round that survives its conversion. The bits themselves decide where a
/// fingerprint is taken, so a cut or shifted copy has the same ones. Stored logs hold them: the rules here never change.
/// </summary>
/// <param name="windowRounds">Bits behind each fingerprint, a power of two: too many to guess, or to agree by chance.</param>
internal sealed class Anchors(int windowRounds)
{
    /// <summary>On average one round in 2^13 is an anchor.</summary>
    private const int SpacingBits = 13;
    private const ulong GoldenRatio = 0x9E3779B97F4A7C15;

    private readonly byte[] window = new byte[windowRounds];
    private readonly Dictionary<long, long> roundOfMark = [];
    private readonly List<long> rounds = [], marks = [];
    private ulong recent, opening;

    public long Rounds { get; private set; }

    /// <summary>Two places where the recording holds the same rounds, if it does.</summary>
    public (long First, long Again)? Repeat { get; private set; }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Append(ReadOnlySpan<byte> bits)
    {
        (ulong latest, long round) = (recent, Rounds);
        foreach (byte bit in bits)
        {
            latest = latest << 1 | bit;
            window[round & window.Length - 1] = bit;

            // The first full window is an anchor too. That marks even a short file, and shows any loop that starts with it.
            if (round == window.Length)
            {
                opening = latest;
            }

            if (((latest + 1) * GoldenRatio >> 64 - SpacingBits == 0 || (latest == opening && Repeat is null)) && round >= window.Length)
            {
                Mark(round);
            }

            round++;
        }

        (recent, Rounds) = (latest, round);
    }

    public IReadOnlyList<long> Within(long firstRound, long count) => marks[IndexFrom(firstRound)..IndexFrom(firstRound + count)];

    private int IndexFrom(long round) => rounds.BinarySearch(round) is var index && index < 0 ? ~index : index;

    private void Mark(long round)
    {
        int oldest = (int)(round + 1 & window.Length - 1);
        long mark = BinaryPrimitives.ReadInt64LittleEndian(SHA256.HashData([.. window.AsSpan(oldest), .. window.AsSpan(0, oldest)]));
        if (roundOfMark.TryAdd(mark, round))
        {
            rounds.Add(round);
            marks.Add(mark);
        }
        else
        {
            Repeat ??= (roundOfMark[mark], round);
        }
    }
}
