using System.Runtime.InteropServices;
using ILGPU;
using ILGPU.Backends.EntryPoints;
using ILGPU.Backends.OpenCL;
using ILGPU.Runtime;
using ILGPU.Runtime.OpenCL;

namespace Qkd.Stages.Reconciliation.Gpu;

/// <summary>Decodes many frames a launch. Their state stays on the device; only the posteriors come back, to steer the next launch.</summary>
internal sealed class GpuDecoder : IDecoderDevice
{
    private const long BytesPerFrame = 256 << 20;

    /// <summary>A launch for every row pays only if it puts at least so many groups to work on a frame.</summary>
    private const int LeastSpread = 4;

    private readonly Context context;
    private readonly Accelerator accelerator;
    private readonly Action<KernelConfig, ArrayView<GpuStep>, ArrayView<int>, ArrayView<sbyte>, ArrayView<short>, int, int> launch;
    private readonly int groupSize;
    private readonly GpuArena arena;
    private readonly List<int> program = [];
    private MemoryBuffer1D<int, Stride1D.Dense>? programBuffer;
    private MemoryBuffer1D<GpuStep, Stride1D.Dense>? stepBuffer;
    private sbyte[] staging = [];

    /// <summary>Compiles the kernel for the device, in a context of its own: one failed compilation spoils a context for good.</summary>
    /// <param name="mostThreads">In a group.</param>
    public GpuDecoder(Device device, int mostThreads = int.MaxValue)
    {
        context = Context.Create(_ => { });
        try
        {
            accelerator = device.CreateAccelerator(context);
            launch = Load(accelerator);

            // A kernel that needs many registers cannot fill the device's largest group.
            groupSize = Math.Min(accelerator.EstimateGroupSize(launch.GetKernel()), Math.Min(accelerator.MaxNumThreadsPerGroup, mostThreads));
        }
        catch
        {
            accelerator?.Dispose();
            context.Dispose();
            throw;
        }

        arena = new GpuArena(accelerator);
        Name = NameOf(accelerator.Device);
        FramesAtOnce = (int)Math.Clamp(accelerator.MemorySize / BytesPerFrame, 1, accelerator.NumMultiprocessors);
    }

    public string Name { get; }

    public int FramesAtOnce { get; }

    public static string NameOf(Device device) => $"{device.Name} ({device.AcceleratorType})";

    public IFrameDecoding Start(FrameCode code, BitString errorSyndrome) => new Frame(code, errorSyndrome, this);

    public void Advance(IReadOnlyList<IFrameDecoding> frames)
    {
        Frame[] running = [.. frames.Where(frame => frame.State == DecodeState.Running).Cast<Frame>()];
        if (running.Length == 0)
        {
            return;
        }

        program.Clear();
        GpuStep[] steps = Array.ConvertAll(running, frame => frame.AppendStep(program));
        ArrayView<GpuStep> stepView = Upload<GpuStep>(ref stepBuffer, steps);
        ArrayView<int> programView = Upload<int>(ref programBuffer, CollectionsMarshal.AsSpan(program));

        // Few frames would leave most multiprocessors idle, so each is then spread over many, one row a launch.
        int groups = Math.Min(2 * accelerator.NumMultiprocessors / steps.Length, steps.Max(step => step.Lifting) / groupSize);
        int rows = steps.Max(step => step.Rows), rowsAtOnce = groups >= LeastSpread ? 1 : rows;
        var grid = new KernelConfig(new Index2D(groups >= LeastSpread ? groups : 1, steps.Length), new Index2D(groupSize, 1));
        for (int first = 0; first < rows; first += rowsAtOnce)
        {
            launch(grid, stepView, programView, arena.Bytes, arena.Bytes.Cast<short>(), first, rowsAtOnce);
        }

        accelerator.Synchronize();
        Array.ForEach(running, frame => frame.Review());
    }

    public void Dispose()
    {
        Array.Clear(staging);
        EvenIfLost(arena.Dispose);
        EvenIfLost(accelerator.Dispose);
        EvenIfLost(context.Dispose);
    }

    private static Action<KernelConfig, ArrayView<GpuStep>, ArrayView<int>, ArrayView<sbyte>, ArrayView<short>, int, int> Load(
        Accelerator accelerator)
    {
        try
        {
            return accelerator.LoadStreamKernel<ArrayView<GpuStep>, ArrayView<int>, ArrayView<sbyte>, ArrayView<short>, int, int>(GpuKernel.Run);
        }
        catch (CLException error) when (accelerator is CLAccelerator openCl)
        {
            // ILGPU keeps the compiler's log to itself, so the source is built once more for it.
            var entry = EntryPointDescription.FromExplicitlyGroupedKernel(typeof(GpuKernel).GetMethod(nameof(GpuKernel.Run))!);
            var kernel = (CLCompiledKernel)accelerator.CompileKernel(entry);
            CLKernel.LoadKernel(openCl, kernel.Name, kernel.Source, kernel.CVersion, out _, out _, out string? log);
            throw new InvalidOperationException($"the kernel did not compile ({error.Error}): {log}", error);
        }
    }

    /// <summary>Tidying up after a lost device fails again, and must not keep the caller from moving to the CPU.</summary>
    private static void EvenIfLost(Action tidy)
    {
        try
        {
            tidy();
        }
        catch (Exception error) when (error is AcceleratorException or ObjectDisposedException)
        {
        }
    }

    private ArrayView<T> Upload<T>(ref MemoryBuffer1D<T, Stride1D.Dense>? buffer, ReadOnlySpan<T> values) where T : unmanaged
    {
        if (buffer is null || buffer.Length < values.Length)
        {
            buffer?.Dispose();
            buffer = accelerator.Allocate1D<T>(2L * values.Length);
        }

        ArrayView<T> view = buffer.View.BaseView.SubView(0, values.Length);
        view.CopyFromCPU(values);
        return view;
    }

    private Span<sbyte> Stage(int length)
    {
        if (staging.Length < length)
        {
            Array.Clear(staging);
            staging = new sbyte[length + length / 8];
        }

        return staging.AsSpan(0, length);
    }

    private sealed class Frame : FrameDecoding
    {
        private readonly GpuDecoder device;
        private long? offset;

        public Frame(FrameCode code, BitString errorSyndrome, GpuDecoder device) : base(code, errorSyndrome)
        {
            this.device = device;
            offset = device.arena.Take(Layout.Bytes);
            Span<sbyte> start = device.Stage(Layout.Messages(0));
            start.Clear();
            Prepare(start);
            Write(0, start);
        }

        public GpuStep AppendStep(List<int> program)
        {
            List<int> places = [];
            foreach ((CheckRow row, int checks) in NextStep())
            {
                places.Add(program.Count);
                GpuKernel.Append(program, Layout, row, checks);
            }

            program.AddRange(places);
            return new GpuStep(offset!.Value, program.Count - places.Count, places.Count, Layout.Lifting, Layout.RowStride, Arithmetic);
        }

        public override ReadOnlySpan<short> ReadPosteriors()
        {
            Span<sbyte> posteriors = device.Stage(Layout.Posteriors * sizeof(short));
            device.arena.Bytes.SubView(offset!.Value, posteriors.Length).CopyToCPU(posteriors);
            return MemoryMarshal.Cast<sbyte, short>(posteriors);
        }

        public override void Dispose()
        {
            base.Dispose();
            Array.Clear(device.staging);
            if (offset is long taken)
            {
                offset = null;
                EvenIfLost(() => device.arena.Release(taken));
            }
        }

        protected override void Write(int at, ReadOnlySpan<sbyte> bytes) =>
            device.arena.Bytes.SubView(offset!.Value + at, bytes.Length).CopyFromCPU(bytes);
    }
}
