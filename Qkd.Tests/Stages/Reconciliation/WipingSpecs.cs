using System.Globalization;
using System.Numerics;
using System.Runtime.InteropServices;
using Microsoft.Win32.SafeHandles;
using Qkd.Stages;
using Qkd.Stages.Decision;
using Qkd.Stages.Hashing;
using Qkd.Stages.Reconciliation;

namespace Qkd.Tests.Stages.Reconciliation;

/// <summary>The key is one word over and over, so a copy at any shift shows in this process's memory as a run of that word, rotated.</summary>
public class WipingSpecs
{
    private const ulong Word = 0x9A4F_17C3_E582_6BD1;
    private const int RunWords = 24;

    [Fact]
    public void Reconciliation_leaves_no_copy_of_the_raw_key_in_memory()
    {
        Assert.SkipUnless(OperatingSystem.IsLinux(), "reads the process's own memory through /proc");
        FrameCode[] codes = FramePlan.For(1 << 20, 0.2, 0, maxFrameBits: 1 << 19);
        var key = BitString.Secret(1 << 20);
        key.Words.Fill(Word);

        using (var frames = new Frames(codes, key, 1e-11))
        {
            frames.Encode(0);
            frames.Encode(1);
            GC.Collect();
            frames.Answer(0, FrameAnswer.Done);
            frames.Correct(0, new BitString(codes[0].KeyBits));
            frames.Tags([new byte[FrameHash.SeedBytes]]);
            frames.Confirm([true]);
            frames.InformationBits().Clear();
        }

        Assert.True(MemoryHoldsKey());
        key.Clear();
        Assert.False(MemoryHoldsKey());
    }

    [Fact]
    public void Rescue_checks_are_gone_once_their_reserve_is_cleared()
    {
        var encoder = new FrameEncoder(new FrameCode(250_000, 1000, 0.29, 0.01), BitString.Random(250_000, new SeededRandom(1)));
        Assert.NotEqual(0, encoder.Rescue(20)!.CountOnes());

        encoder.Reserve.Clear();

        Assert.Equal(0, encoder.Rescue(20)!.CountOnes());
    }

    private static bool MemoryHoldsKey()
    {
        using SafeFileHandle memory = File.OpenHandle("/proc/self/mem");
        Span<byte> buffer = GC.AllocateArray<byte>(1 << 20, pinned: true);
        foreach (string[] mapping in File.ReadAllLines("/proc/self/maps").Select(line => line.Split(' ')).Where(fields => fields[1] == "rw-p"))
        {
            long[] range = Array.ConvertAll(mapping[0].Split('-'), hex => long.Parse(hex, NumberStyles.HexNumber, CultureInfo.InvariantCulture));
            for (long at = range[0]; at < range[1]; at += buffer.Length)
            {
                Span<byte> piece = buffer[..Read(memory, buffer[..(int)Math.Min(buffer.Length, range[1] - at)], at)];
                if (HoldsRun(MemoryMarshal.Cast<byte, ulong>(piece)))
                {
                    buffer.Clear();
                    return true;
                }
            }
        }

        return false;
    }

    private static int Read(SafeFileHandle memory, Span<byte> buffer, long address)
    {
        try
        {
            return RandomAccess.Read(memory, buffer, address);
        }
        catch (IOException)
        {
            // Another thread has unmapped it since.
            return 0;
        }
    }

    private static bool HoldsRun(ReadOnlySpan<ulong> words)
    {
        for (int start = 0; start + RunWords <= words.Length; start += RunWords)
        {
            ulong word = words[start];
            if (BitOperations.PopCount(word) == BitOperations.PopCount(Word) && !words.Slice(start, RunWords).ContainsAnyExcept(word)
                && IsRotation(word))
            {
                return true;
            }
        }

        return false;
    }

    private static bool IsRotation(ulong word) => Enumerable.Range(0, 64).Any(shift => BitOperations.RotateLeft(Word, shift) == word);
}
