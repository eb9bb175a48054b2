using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;

namespace Qkd.Stages.Reconciliation;

/// <summary>What all devices share in decoding a frame: its first state, the order of rows, and when to stop or ask for rescue.</summary>
internal abstract class FrameDecoding : IFrameDecoding
{
    private const int Window = 5, MostIterations = 1500, PatientIterations = 400;
    private const double NearlyDecoded = 0.9, AllButAFew = 0.9995;

    private readonly FrameCode code;
    private readonly BitString[] parities;
    private readonly int[] classWeights;
    private readonly CoreBits decisions;
    private readonly Confidence confidence;
    private readonly RowSchedule schedule;
    private int rescueRounds;
    private bool rescueSpent, muted;

    protected FrameDecoding(FrameCode code, BitString errorSyndrome)
    {
        Lifted = new LiftedCode(code);
        if (errorSyndrome.Length != code.SyndromeBits)
        {
            throw new InvalidDataException($"the syndrome has {errorSyndrome.Length} bits where its code has {code.SyndromeBits}");
        }

        this.code = code;
        Layout = new FrameLayout(Lifted);
        Arithmetic = CheckArithmetic.For(code);
        classWeights = Arithmetic.WeightsOf(code);
        decisions = new CoreBits(code.Lifting);
        confidence = new Confidence(Arithmetic, Layout);
        schedule = new RowSchedule(Lifted, code.Family);
        parities = Array.ConvertAll(Lifted.Rows, _ => new BitString(code.Lifting));
        int read = 0;
        foreach (CheckRow row in Lifted.SyndromeRows)
        {
            errorSyndrome.CopyTo(read, parities[row.Index], 0, row.Checks);
            read += row.Checks;
        }
    }

    public DecodeState State { get; private set; }

    public int Iterations { get; private set; }

    public LiftedCode Lifted { get; }

    public FrameLayout Layout { get; }

    public CheckArithmetic Arithmetic { get; }

    private int StepIterations => confidence.Mean > NearlyDecoded ? 1 : Window;

    /// <summary>The rows that a device updates before it calls <see cref="Review"/>, each with its number of checks.</summary>
    public List<(CheckRow Row, int Checks)> NextStep() => schedule.Next(StepIterations, code.RescueChecks(rescueRounds), confidence);

    public void AddRescue(BitString? bits)
    {
        Require(DecodeState.NeedsRescue);
        if (bits is not null && (bits.Length == 0 || bits.Length != code.RescueBits(rescueRounds)))
        {
            throw new InvalidDataException(
                $"rescue round {rescueRounds} has {bits.Length} bits where its code has {code.RescueBits(rescueRounds)}");
        }

        State = DecodeState.Running;
        if (bits is null)
        {
            rescueSpent = true;
            return;
        }

        int first = code.RescueChecks(rescueRounds), end = code.RescueChecks(++rescueRounds), read = 0;
        foreach (CheckRow row in Lifted.Rescue)
        {
            bits.CopyTo(read, parities[row.Index], first, end - first);
            read += end - first;
        }

        WriteWeights(Lifted.Rescue, end);
    }

    public BitString ErrorPattern()
    {
        Require(DecodeState.Decoded);
        var pattern = new BitString(code.KeyBits);
        var bits = new BitString(code.Lifting);
        foreach (CheckRow row in Lifted.Extension)
        {
            Residue(row, bits);
            foreach (BitRun run in Lifted.RunsOf(row))
            {
                bits.CopyTo(run.FirstCheck, pattern, run.FirstBit, run.Count);
            }
        }

        return pattern;
    }

    public virtual void Dispose()
    {
        State = DecodeState.Failed;
        Array.ForEach(parities, bits => bits.Clear());
        decisions.Clear();
    }

    /// <summary>Decides how to go on, after a step.</summary>
    public void Review()
    {
        ReadOnlySpan<short> posteriors = ReadPosteriors();
        Iterations += StepIterations;
        bool stalled = false;
        if (Iterations % Window == 0)
        {
            // Confidence cannot pass 1, so less gain is asked towards the end. More is asked of a frame that has crawled for long.
            double before = confidence.Mean, lateness = (double)Iterations / PatientIterations;
            confidence.Measure(posteriors);
            double asked = Window * code.LeastGain * Math.Min(1, 5 * (1 - confidence.Mean)) * Math.Max(1, lateness * lateness);
            stalled = confidence.Mean - before <= (rescueSpent ? 0 : asked);
            if (muted || (stalled && confidence.Mean > AllButAFew))
            {
                // The last few bits may be misled by more than the core checks can outweigh, and a rescue check would seldom meet them.
                // So the key bits speak at a quarter of their weight for one window.
                muted = !muted;
                stalled &= !muted;
                WriteWeights(Lifted.Extension, code.Lifting);
            }
        }

        State = confidence.Mean > NearlyDecoded && CoreChecksHold(posteriors) ? DecodeState.Decoded
            : Iterations >= MostIterations || (stalled && rescueSpent) ? DecodeState.Failed
            : stalled ? DecodeState.NeedsRescue
            : DecodeState.Running;
    }

    /// <summary>The LLRs of the core bits, as the layout places them; valid until the device is next used.</summary>
    public abstract ReadOnlySpan<short> ReadPosteriors();

    /// <summary>Overwrites a part of the frame's state on the device.</summary>
    protected abstract void Write(int offset, ReadOnlySpan<sbyte> bytes);

    /// <summary>Fills in the posteriors and the weights of a state that is all zero.</summary>
    protected void Prepare(Span<sbyte> state)
    {
        sbyte[] direct = new sbyte[code.Lifting];
        foreach (CheckRow row in Lifted.Core.Concat(Lifted.Extension))
        {
            Span<sbyte> weights = row.Degree > 1 ? state.Slice(Layout.Weights(row.Index), row.Checks) : direct.AsSpan(0, row.Checks);
            Weigh(row, weights);
            if (row.Degree == 1)
            {
                // Such a check always sends the same message, so it is added once and never scheduled.
                Span<short> column = MemoryMarshal.Cast<sbyte, short>(state).Slice(row.Columns[0] * Layout.ColumnStride, code.Lifting);
                int beforeWrap = Math.Min(weights.Length, code.Lifting - row.Shifts[0]);
                CheckWeights.Add(weights[..beforeWrap], column[row.Shifts[0]..]);
                CheckWeights.Add(weights[beforeWrap..], column);
            }
        }
    }

    private void WriteWeights(ArraySegment<CheckRow> rows, int checks)
    {
        CheckRow[] kept = [.. rows.Where(row => row.Degree > 1)];
        sbyte[] weights = new sbyte[kept.Length * Layout.RowStride];
        foreach ((int i, CheckRow row) in kept.Index())
        {
            Weigh(row, weights.AsSpan(i * Layout.RowStride, Math.Min(checks, row.Checks)));
        }

        Write(Layout.Weights(kept[0].Index), weights);
    }

    private void Weigh(CheckRow row, Span<sbyte> weights)
    {
        if (row.IsExact)
        {
            weights.Fill(1);
        }

        foreach (BitRun run in Lifted.RunsOf(row))
        {
            weights.Slice(run.FirstCheck, run.Count).Fill((sbyte)(classWeights[run.Class] / (muted ? 4 : 1)));
        }

        CheckWeights.Negate(weights, parities[row.Index]);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private bool CoreChecksHold(ReadOnlySpan<short> posteriors)
    {
        var bits = new BitString(code.Lifting);
        Span<ushort> signs = MemoryMarshal.Cast<ulong, ushort>(bits.Words);
        for (int column = 0; column < BaseMatrix.Columns; column++)
        {
            ReadOnlySpan<short> llrs = posteriors[(column * Layout.ColumnStride)..];
            for (int i = 0; i < signs.Length; i++)
            {
                signs[i] = (ushort)Vector256.Create(llrs[(16 * i)..]).ExtractMostSignificantBits();
            }

            decisions.Set(column, bits, 0);
        }

        return Lifted.Core.All(row => Residue(row, bits).CountOnes() == 0);
    }

    /// <summary>The row's parities less those of the decided core bits: in an extension row, the errors of its key bits.</summary>
    private BitString Residue(CheckRow row, BitString bits)
    {
        parities[row.Index].Words.CopyTo(bits.Words);
        decisions.AddParities(row, bits);
        return bits;
    }

    private void Require(DecodeState state)
    {
        if (State != state)
        {
            throw new InvalidOperationException($"the frame is {State}, not {state}");
        }
    }
}
