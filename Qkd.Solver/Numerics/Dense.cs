using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;

namespace Qkd.Solver.Numerics;

/// <summary>
/// A row-major matrix padded with zeros to whole vector tiles, for the solver's inner loop.
/// MathNet's managed products are what that loop would otherwise spend its time in (docs/performance.md).
/// </summary>
internal sealed class Dense(int rows, int columns)
{
    public const int Tile = 8;

    private readonly double[] cells = new double[Padded(rows) * Padded(columns)];

    public int Rows => rows;

    public int Columns => columns;

    public int Stride { get; } = Padded(columns);

    public ref double this[int row, int column]
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => ref cells[row * Stride + column];
    }

    public static int Padded(int length) => (length + Tile - 1) / Tile * Tile;

    public static Dense Of(int rows, int columns, Func<int, int, double> cell)
    {
        var matrix = new Dense(rows, columns);
        for (int i = 0; i < rows; i++)
        {
            for (int j = 0; j < columns; j++)
            {
                matrix[i, j] = cell(i, j);
            }
        }

        return matrix;
    }

    /// <summary>aᵀ·b.</summary>
    public static Dense Inner(Dense a, Dense b)
    {
        var product = new Dense(a.Columns, b.Columns);
        product.AddInner(1, a, b);
        return product;
    }

    /// <summary>A row with its padding.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Span<double> Row(int row) => cells.AsSpan(row * Stride, Stride);

    public void Clear() => Array.Clear(cells);

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public Dense Transposed()
    {
        var transposed = new Dense(columns, rows);
        for (int i = 0; i < rows; i++)
        {
            for (int j = 0; j < columns; j++)
            {
                transposed[j, i] = this[i, j];
            }
        }

        return transposed;
    }

    /// <summary>diag(factors)·this.</summary>
    public Dense WithRowsScaled(ReadOnlySpan<double> factors)
    {
        var scaled = new Dense(rows, columns);
        for (int i = 0; i < rows; i++)
        {
            Vectors.AddScaled(scaled.Row(i), factors[i], Row(i));
        }

        return scaled;
    }

    /// <summary>Adds factor·aᵀ·b. With <paramref name="upper"/>, only cells on and above the diagonal are sure to be updated.</summary>
    public void AddInner(double factor, Dense a, Dense b, bool upper = false) => AddInner(factor, a, b, upper, a.Rows, 0, rows);

    /// <summary>The same, from the first <paramref name="depth"/> rows of a and b, into a range of rows that starts on a tile.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void AddInner(double factor, Dense a, Dense b, bool upper, int depth, int fromRow, int toRow)
    {
        // The loop below checks no bounds.
        if (a.Columns != rows || b.Columns != columns || a.Rows != b.Rows || depth > a.Rows || (uint)fromRow % Tile != 0 || fromRow < 0 || toRow > rows)
        {
            throw new ArgumentException("the matrices do not fit each other");
        }

        if (Vector512.IsHardwareAccelerated)
        {
            AddInnerWide(factor, a, b, upper, depth, fromRow, toRow);
            return;
        }

        nint aStride = a.Stride, bStride = b.Stride;
        var scale = Vector256.Create(factor);
        for (int j = 0; j < columns; j += Tile)
        {
            for (int i = fromRow; i < (upper ? Math.Min(toRow, j + Tile) : toRow); i += 4)
            {
                ref double left = ref Unsafe.Add(ref MemoryMarshal.GetArrayDataReference(a.cells), i);
                ref double right = ref Unsafe.Add(ref MemoryMarshal.GetArrayDataReference(b.cells), j);
                Vector256<double> c00 = default, c01 = default, c10 = default, c11 = default, c20 = default, c21 = default, c30 = default, c31 = default;
                for (nint k = 0, l = 0, r = 0; k < depth; k++, l += aStride, r += bStride)
                {
                    Vector256<double> low = Vector256.LoadUnsafe(ref right, (nuint)r), high = Vector256.LoadUnsafe(ref right, (nuint)r + 4);
                    Accumulate(Unsafe.Add(ref left, l), low, high, ref c00, ref c01);
                    Accumulate(Unsafe.Add(ref left, l + 1), low, high, ref c10, ref c11);
                    Accumulate(Unsafe.Add(ref left, l + 2), low, high, ref c20, ref c21);
                    Accumulate(Unsafe.Add(ref left, l + 3), low, high, ref c30, ref c31);
                }

                Store(ref this[i, j], scale, c00, c01);
                Store(ref this[i + 1, j], scale, c10, c11);
                Store(ref this[i + 2, j], scale, c20, c21);
                Store(ref this[i + 3, j], scale, c30, c31);
            }
        }
    }

    /// <summary>The same sums in the same order, a whole tile at a time.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void AddInnerWide(double factor, Dense a, Dense b, bool upper, int depth, int fromRow, int toRow)
    {
        nint aStride = a.Stride, bStride = b.Stride;
        for (int j = 0; j < columns; j += Tile)
        {
            for (int i = fromRow; i < (upper ? Math.Min(toRow, j + Tile) : toRow); i += Tile)
            {
                ref double left = ref Unsafe.Add(ref MemoryMarshal.GetArrayDataReference(a.cells), i);
                ref double right = ref Unsafe.Add(ref MemoryMarshal.GetArrayDataReference(b.cells), j);
                Vector512<double> c0 = default, c1 = default, c2 = default, c3 = default, c4 = default, c5 = default, c6 = default, c7 = default;
                for (nint k = 0, l = 0, r = 0; k < depth; k++, l += aStride, r += bStride)
                {
                    Vector512<double> row = Vector512.LoadUnsafe(ref right, (nuint)r);
                    c0 = MultiplyAdd(Unsafe.Add(ref left, l), row, c0);
                    c1 = MultiplyAdd(Unsafe.Add(ref left, l + 1), row, c1);
                    c2 = MultiplyAdd(Unsafe.Add(ref left, l + 2), row, c2);
                    c3 = MultiplyAdd(Unsafe.Add(ref left, l + 3), row, c3);
                    c4 = MultiplyAdd(Unsafe.Add(ref left, l + 4), row, c4);
                    c5 = MultiplyAdd(Unsafe.Add(ref left, l + 5), row, c5);
                    c6 = MultiplyAdd(Unsafe.Add(ref left, l + 6), row, c6);
                    c7 = MultiplyAdd(Unsafe.Add(ref left, l + 7), row, c7);
                }

                Store(ref this[i, j], factor, c0);
                Store(ref this[i + 1, j], factor, c1);
                Store(ref this[i + 2, j], factor, c2);
                Store(ref this[i + 3, j], factor, c3);
                Store(ref this[i + 4, j], factor, c4);
                Store(ref this[i + 5, j], factor, c5);
                Store(ref this[i + 6, j], factor, c6);
                Store(ref this[i + 7, j], factor, c7);
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector512<double> MultiplyAdd(double value, Vector512<double> row, Vector512<double> sum) =>
        Vector512.MultiplyAddEstimate(Vector512.Create(value), row, sum);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Store(ref double cell, double factor, Vector512<double> sum) =>
        MultiplyAdd(factor, sum, Vector512.LoadUnsafe(ref cell)).StoreUnsafe(ref cell);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Accumulate(
        double value, Vector256<double> low, Vector256<double> high, ref Vector256<double> lowSum, ref Vector256<double> highSum)
    {
        var all = Vector256.Create(value);
        lowSum = Vector256.MultiplyAddEstimate(all, low, lowSum);
        highSum = Vector256.MultiplyAddEstimate(all, high, highSum);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Store(ref double cell, Vector256<double> scale, Vector256<double> low, Vector256<double> high)
    {
        Vector256.MultiplyAddEstimate(scale, low, Vector256.LoadUnsafe(ref cell)).StoreUnsafe(ref cell);
        Vector256.MultiplyAddEstimate(scale, high, Vector256.LoadUnsafe(ref cell, 4)).StoreUnsafe(ref cell, 4);
    }
}
