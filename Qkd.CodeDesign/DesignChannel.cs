using MathNet.Numerics.RootFinding;
using Qkd.Solver.Model;
using Qkd.Stages.Reconciliation;
using Samples = System.Runtime.Intrinsics.Vector512<float>;

namespace Qkd.CodeDesign;

/// <summary>The key bits as the rows see them.</summary>
/// <param name="Direct">The waves that a direct row sends.</param>
/// <param name="Coupled">The map of a coupled row, as <see cref="Spectrum.ToWaves"/> gives it.</param>
/// <param name="DirectDistance">−ln of the Bhattacharyya parameter of a direct row's key bit.</param>
internal sealed record RowChannels(Samples Direct, Samples[] Coupled, double DirectDistance, double CoupledDistance);

/// <summary>A channel of a given capacity: one error rate, or the classes that the soft profile's usual cells give.</summary>
internal sealed class DesignChannel
{
    /// <summary>A little below 1, which leaves a session room to meet the same share of capacity with other cells.</summary>
    public const double Tilt = 0.92;

    private readonly Samples[][] maps;
    private readonly Dictionary<(double, double?), RowChannels> known = [];

    public DesignChannel(bool soft, double capacity)
    {
        Func<double, BitClass[]> family = soft ? SoftClasses : amplitude => [new BitClass(1, 1 / (1 + Math.Exp(3 * amplitude)))];
        Classes = family(Brent.FindRoot(amplitude => BitClass.Capacity(family(amplitude)) - capacity, 0.01, 5));
        maps = Array.ConvertAll(Classes, bits => Spectrum.ToWaves(bits.ErrorRate));
    }

    public BitClass[] Classes { get; }

    /// <param name="directShare">Of the capacity; null for that of the usual tilt.</param>
    public RowChannels Split(double directFraction, double? directShare = null)
    {
        if (!known.TryGetValue((directFraction, directShare), out RowChannels? rows))
        {
            var split = new ClassSplit(Classes, directFraction);
            double[] direct = split.Direct(directShare is double share ? split.TiltFor(share) : Tilt);
            float[] inDirect = Normalise(direct), inCoupled = Normalise([.. Classes.Zip(direct, (bits, taken) => bits.Share - taken)]);
            Samples Waves(float[] shares) => Mix(shares, index => Spectrum.Waves(Classes[index].ErrorRate));

            // The wave of frequency zero is the Bhattacharyya parameter.
            Samples[] coupled = [.. Enumerable.Range(0, Spectrum.Size).Select(row => Mix(inCoupled, index => maps[index][row]))];
            rows = new RowChannels(Waves(inDirect), coupled, -Math.Log(Waves(inDirect)[0]), -Math.Log(Waves(inCoupled)[0]));
            known[(directFraction, directShare)] = rows;
        }

        return rows;
    }

    private static BitClass[] SoftClasses(double amplitude)
    {
        var cells = new KeyCells([0.8, 1.3, 2.6 + amplitude]);
        var settings = new ProtocolSettings(amplitude, 0.5, Partition.Paper(1, 2), DiscardRadius: 0.3, Cells: cells);
        return HonestStatistics.BitClasses(settings, Detector.Paper with { EtaD = 1 }, new Channel(1, 0));
    }

    private static float[] Normalise(double[] shares) => Array.ConvertAll(shares, share => (float)(share / shares.Sum()));

    private static Samples Mix(float[] shares, Func<int, Samples> value) =>
        shares.Index().Aggregate(Samples.Zero, (sum, share) => sum + value(share.Index) * share.Item);
}
