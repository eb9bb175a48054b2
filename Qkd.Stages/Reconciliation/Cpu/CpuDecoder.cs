using System.Runtime.InteropServices;
using System.Runtime.Intrinsics.Arm;
using System.Runtime.Intrinsics.X86;

namespace Qkd.Stages.Reconciliation.Cpu;

internal static class CpuDecoder
{
    /// <summary>A decoder with the widest vectors that this processor has.</summary>
    public static IDecoderDevice Open() =>
        Avx512BW.IsSupported ? new CpuDecoder<Lanes512>("AVX-512")
        : Avx2.IsSupported ? new CpuDecoder<Lanes256>("AVX2")
        : new CpuDecoder<Lanes128>(Ssse3.IsSupported ? "SSSE3" : AdvSimd.IsSupported ? "NEON" : "portable");
}

/// <summary>Decodes on the calling thread.</summary>
internal sealed unsafe class CpuDecoder<T>(string instructionSet) : IDecoderDevice where T : unmanaged, ILanes<T>
{
    private readonly StatePool pool = new();

    public string Name { get; } = $"CPU ({instructionSet})";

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
            List<(CheckRow Row, int Checks)> schedule = Schedule();
            fixed (sbyte* state = Bytes)
            {
                for (int iteration = 0; iteration < StepIterations; iteration++)
                {
                    foreach ((CheckRow row, int checks) in schedule)
                    {
                        RowKernel<T>.Update(this, state, row, checks);
                    }
                }
            }

            Review(MemoryMarshal.Cast<sbyte, short>(Bytes)[..Layout.Posteriors]);
        }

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
