using System.Numerics;
using Parquet;
using Parquet.Schema;
using Qkd.Drivers.Recordings.Frames;

namespace Qkd.Drivers.Recordings.Formats;

/// <summary>Parquet's columns of numbers, through Parquet.Net, which reads a row group at a time.</summary>
internal static class ParquetTable
{
    private const int MaxGroupRows = 1 << 24, MaxFooterBytes = 1 << 24;

    private delegate float[] GroupReader(ParquetRowGroupReader group, DataField field);

    public static Contents Open(ByteSource source)
    {
        using (var cursor = new ByteCursor(source.Open))
        {
            byte[] tail = cursor.Read(Math.Max(0, source.Length - 8), 8);
            if (!tail.AsSpan().EndsWith("PAR1"u8) || BitConverter.ToUInt32(tail) > MaxFooterBytes)
            {
                throw new InvalidDataException($"it is truncated, or its Parquet footer has more than {MaxFooterBytes} bytes");
            }
        }

        var stream = new BufferedStream(source.Slice(source.Name, (0, source.Length)).Open());
        return new Contents("Parquet") { Source = stream }.Filled(contents =>
        {
            ParquetReader reader = ParquetReader.CreateAsync(stream).GetAwaiter().GetResult();
            int[] groups = [.. Enumerable.Range(0, reader.RowGroupCount).Where(group => reader.RowGroups[group].RowCount != 0)];
            long[] rows = [.. groups.Select(group => reader.RowGroups[group].RowCount)];
            if (rows.Any(count => count is < 0 or > MaxGroupRows))
            {
                throw new InvalidDataException(
                    $"a row group has {rows.Max()} rows, but at most {MaxGroupRows} are read: save it with a smaller row_group_size");
            }

            foreach ((int index, DataField field) in reader.Schema.DataFields.Index())
            {
                string name = string.Join('/', field.Path.ToList());
                if (field.MaxRepetitionLevel > 0 || ReaderOf(field.ClrType) is not { } read || groups is [])
                {
                    contents.Unusable.Add($"'{name}' does not hold one number a row");
                    continue;
                }

                float[] Load(int place)
                {
                    using ParquetRowGroupReader group = reader.OpenRowGroupReader(groups[place]);
                    return read(group, field);
                }

                contents.Variables.Add(new Variable(name, [contents.Own([new GroupedColumn(name, FrameStarts.Of(rows), Load) { Number = index + 1 }])]));
            }
        });
    }

    private static GroupReader? ReaderOf(Type type) => Type.GetTypeCode(type) switch
    {
        TypeCode.Double => Numbers<double>,
        TypeCode.Single => Numbers<float>,
        TypeCode.Decimal => Numbers<decimal>,
        TypeCode.SByte => Numbers<sbyte>,
        TypeCode.Int16 => Numbers<short>,
        TypeCode.Int32 => Numbers<int>,
        TypeCode.Int64 => Numbers<long>,
        TypeCode.Byte => Numbers<byte>,
        TypeCode.UInt16 => Numbers<ushort>,
        TypeCode.UInt32 => Numbers<uint>,
        TypeCode.UInt64 => Numbers<ulong>,
        TypeCode.Boolean => (group, field) => Values<bool>(group, field, bit => bit ? 1 : 0),
        _ => null,
    };

    private static float[] Numbers<T>(ParquetRowGroupReader group, DataField field) where T : struct, INumberBase<T> =>
        Values<T>(group, field, float.CreateTruncating);

    // A missing value becomes NaN, which is refused with its row.
    private static float[] Values<T>(ParquetRowGroupReader group, DataField field, Func<T, float> convert) where T : struct
    {
        var present = new T[group.RowCount];
        int[]? levels = field.MaxDefinitionLevel > 0 ? new int[present.Length] : null;
        group.ReadRawAsync<T>(field, present, levels is null ? null : (Memory<int>?)levels, null, default).AsTask().GetAwaiter().GetResult();
        var values = new float[present.Length];
        for (int row = 0, next = 0; row < values.Length; row++)
        {
            values[row] = levels is null || levels[row] == field.MaxDefinitionLevel ? convert(present[next++]) : float.NaN;
        }

        return values;
    }

    private sealed class GroupedColumn(string name, long[] starts, Func<int, float[]> load) : ArrayColumn(new ArrayLine(name, [starts[^1]], 0, [0]), "")
    {
        private (int Group, float[] Values)? last;

        public override void Dispose() => last = null;

        protected override int ReadRun(long[] at, int axis, Span<float> values)
        {
            int group = FrameStarts.IndexOf(starts, at[0]), count = (int)Math.Min(values.Length, starts[group + 1] - at[0]);
            last = last?.Group == group ? last : (group, load(group));
            last.Value.Values.AsSpan((int)(at[0] - starts[group]), count).CopyTo(values);
            return count;
        }
    }
}
