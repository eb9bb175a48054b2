using System.Runtime.InteropServices;

namespace Qkd.Stages.Reconciliation.Cpu;

/// <summary>Decodes on the calling thread.</summary>
internal sealed unsafe class CpuDecoder<T>(string name) : IDecoderDevice where T : unmanaged, ILanes<T>
{
    private readonly StatePool pool = new();

    public string Name => name;

    public int FramesAtOnce => 1;

    public IFrameDecoding Start(FrameCode code, BitString errorSyndrome) => new Frame(code, errorSyndrome, pool);

    public void Advance(IReadOnlyList<IFrameDecoding> frames)
    {
        foreach (Frame frame in frames.Where(frame => frame.State == DecodeState.Running).Cast<Frame>())
        {
            frame.Step();
        }
    }

    public void Dispose() => pool.Dispose();

    private sealed class Frame : FrameDecoding
    {
        private readonly StatePool pool;
        private StateBlock? block;

        public Frame(FrameCode code, BitString errorSyndrome, StatePool pool) : base(code, errorSyndrome)
        {
            this.pool = pool;
            block = pool.Rent(Layout.Bytes);
            Prepare(Bytes);
        }

        private Span<sbyte> Bytes => block!.Bytes[..Layout.Bytes];

        public void Step()
        {
            fixed (sbyte* state = Bytes)
            {
                foreach ((CheckRow row, int checks) in NextStep())
                {
                    if (row.IsExact)
                    {
                        RowKernel<T, CoreRule<T>>.Update(new(Arithmetic), Layout, state, row, checks);
                    }
                    else if (Arithmetic.LinearGain != 0)
                    {
                        RowKernel<T, ClassRule<T>>.Update(new(Arithmetic), Layout, state, row, checks);
                    }
                    else if (Arithmetic.CubicShare == 0)
                    {
                        RowKernel<T, StraightExtensionRule<T>>.Update(new(Arithmetic), Layout, state, row, checks);
                    }
                    else
                    {
                        RowKernel<T, ExtensionRule<T>>.Update(new(Arithmetic), Layout, state, row, checks);
                    }
                }
            }

            Review();
        }

        public override ReadOnlySpan<short> ReadPosteriors() => MemoryMarshal.Cast<sbyte, short>(Bytes)[..Layout.Posteriors];

        public override void Dispose()
        {
            base.Dispose();
            if (block is not null)
            {
                Bytes.Clear();
                pool.Return(block);
                block = null;
            }
        }

        protected override void Write(int offset, ReadOnlySpan<sbyte> bytes) => bytes.CopyTo(Bytes[offset..]);
    }
}
