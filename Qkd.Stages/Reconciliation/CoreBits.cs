using System.Numerics;
using System.Runtime.CompilerServices;

namespace Qkd.Stages.Reconciliation;

/// <summary>A frame's hidden core bits, zero at first. Each column is held twice over, so that a cyclic shift is a plain read.</summary>
internal sealed class CoreBits(int lifting)
{
    // One spare word lets a read at any shift take whole words.
    private readonly BitString[] columns = [.. Enumerable.Range(0, BaseMatrix.Columns).Select(_ => BitString.Secret(2L * lifting + 128))];

    /// <summary>Sets bit (i + shift) mod Z of the column to bit i.</summary>
    public void Set(int column, BitString bits, int shift)
    {
        bits.CopyTo(lifting - shift, columns[column], 0, shift);
        bits.CopyTo(0, columns[column], shift, lifting);
        bits.CopyTo(0, columns[column], lifting + shift, lifting - shift);
    }

    /// <summary>XORs the parity of the core bits of the row's check i onto bit i, for Z bits.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void AddParities(CheckRow row, BitString bits)
    {
        Span<ulong> target = bits.Words;
        for (int entry = 0; entry < row.Degree; entry++)
        {
            ReadOnlySpan<ulong> source = columns[row.Columns[entry]].Words[(row.Shifts[entry] / 64)..];
            int down = row.Shifts[entry] % 64, word = 0;

            // Shifting up in two steps gives zero where one shift by 64 would do nothing.
            for (; word + Vector<ulong>.Count <= target.Length; word += Vector<ulong>.Count)
            {
                Vector<ulong> shifted = Vector.Create(source[word..]) >> down | Vector.Create(source[(word + 1)..]) << 1 << (63 - down);
                (Vector.Create<ulong>(target[word..]) ^ shifted).CopyTo(target[word..]);
            }

            for (; word < target.Length; word++)
            {
                target[word] ^= source[word] >> down | source[word + 1] << 1 << (63 - down);
            }
        }

        bits.ClearTail();
    }

    public void Clear() => Array.ForEach(columns, column => column.Clear());
}
