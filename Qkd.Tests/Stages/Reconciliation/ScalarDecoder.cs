using System.Runtime.InteropServices;
using Qkd.Stages;
using Qkd.Stages.Reconciliation;

namespace Qkd.Tests.Stages.Reconciliation;

/// <summary>The formulas of docs/reconciliation.md, one check and one bit at a time. Every other decoder must give its bits.</summary>
internal sealed class ScalarDecoder : IDecoderDevice
{
    public string Name => "scalar reference";

    public int FramesAtOnce => 1;

    public static int Tanh(CheckArithmetic arithmetic, bool exact, int llr)
    {
        (int reach, int slope) = exact ? (arithmetic.CoreReach, arithmetic.CoreSlope) : (arithmetic.ExtensionReach, arithmetic.ExtensionSlope);
        int doubt = Math.Max(reach - Math.Abs(llr), 0) * slope;
        return Math.Sign(llr) * (32767 - (exact ? Square(Square(Square(doubt))) : Times(Square(doubt), doubt)));
    }

    public static int Message(CheckArithmetic arithmetic, bool exact, int product, int weight)
    {
        if (exact)
        {
            int y = Math.Abs(product);
            int llr = Times(y, 3754 + Times(3019, Square(y))) + Math.Max(y - 29_500, 0) + 4 * Math.Max(y - 32_040, 0) + 64 * Math.Max(y - 32_692, 0);
            return Times(Math.Sign(product) * llr, weight * arithmetic.UnitsPerQ11);
        }

        if (arithmetic.LinearGain != 0)
        {
            int linear = Times(Tanh(arithmetic, exact: false, weight), arithmetic.LinearGain);
            return Times(product, linear + Times(weight - linear, Square(Square(product))));
        }

        int cubic = Times(weight, arithmetic.CubicShare);
        return Times(product, weight - cubic + Times(cubic, Square(product)));
    }

    public IFrameDecoding Start(FrameCode code, BitString errorSyndrome) => new Frame(code, errorSyndrome);

    public void Advance(IReadOnlyList<IFrameDecoding> frames) =>
        frames.Where(frame => frame.State == DecodeState.Running).Cast<Frame>().ToList().ForEach(frame => frame.Step());

    public void Dispose()
    {
    }

    private static int Times(int a, int b) => (a * b + 16384) >> 15;

    private static int Square(int a) => Times(a, a);

    private static short Saturate(int value) => (short)Math.Clamp(value, short.MinValue, short.MaxValue);

    private sealed class Frame : FrameDecoding
    {
        private readonly sbyte[] state;
        private readonly int[][,] messages;

        public Frame(FrameCode code, BitString errorSyndrome) : base(code, errorSyndrome)
        {
            Prepare(state = new sbyte[Layout.Bytes]);
            messages = Array.ConvertAll(Lifted.Rows, row => new int[row.Checks, row.Degree]);
        }

        public override ReadOnlySpan<short> ReadPosteriors() => MemoryMarshal.Cast<sbyte, short>(state)[..Layout.Posteriors];

        public void Step()
        {
            foreach ((CheckRow row, int checks) in NextStep())
            {
                for (int check = 0; check < checks; check++)
                {
                    Update(row, check);
                }
            }

            Review();
        }

        protected override void Write(int offset, ReadOnlySpan<sbyte> bytes) => bytes.CopyTo(state.AsSpan(offset));

        private ref short Posterior(CheckRow row, int check, int entry) =>
            ref MemoryMarshal.Cast<sbyte, short>(state.AsSpan())[row.Columns[entry] * Layout.ColumnStride + (check + row.Shifts[entry]) % Lifted.Lifting];

        private void Update(CheckRow row, int check)
        {
            bool exact = row.IsExact;
            Span<int> llrs = stackalloc int[row.Degree], tanhs = stackalloc int[row.Degree];
            for (int entry = 0; entry < row.Degree; entry++)
            {
                llrs[entry] = Saturate(Posterior(row, check, entry) - messages[row.Index][check, entry]);
                tanhs[entry] = Tanh(Arithmetic, exact, llrs[entry]);
            }

            for (int entry = 0; entry < row.Degree; entry++)
            {
                // Rounding makes the order matter: each side is multiplied from the row's end towards the entry.
                int before = 32768, after = 32768;
                for (int other = 0; other < entry; other++)
                {
                    before = Times(before, tanhs[other]);
                }

                for (int other = row.Degree - 1; other > entry; other--)
                {
                    after = Times(after, tanhs[other]);
                }

                int message = Message(Arithmetic, exact, Times(before, after), state[Layout.Weights(row.Index) + check]);
                messages[row.Index][check, entry] = message;
                Posterior(row, check, entry) = Saturate(llrs[entry] + message);
            }
        }
    }
}
