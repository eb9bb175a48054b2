using MathNet.Numerics;
using MathNet.Numerics.Integration;

namespace Qkd.Solver.Model;

/// <summary>What the parties count on an honest fibre, where Bob's outcome is a complex Gaussian.</summary>
internal static class HonestStatistics
{
    private const double Quarter = Math.PI / 2;

    /// <summary>The probability of each symbol of the public alphabet. Small ones keep their relative accuracy.</summary>
    public static double[] Frequencies(ProtocolSettings settings, Detector detector, Channel channel)
    {
        var outcome = new Outcome(settings, detector, channel);
        var frequencies = new double[settings.AlphabetSize];
        double testShare = (1 - settings.PKey) / 4, inner = 0;
        int first = 0;
        foreach (Ring ring in settings.Regions.RingsAndBeyond())
        {
            double width = Math.Tau / ring.Sectors;
            for (int sector = 0; sector < ring.Sectors; sector++)
            {
                double probability = testShare * outcome.Probability(inner, ring.OuterRadius, sector * width, width);
                for (int symbol = 0; symbol < 4; symbol++)
                {
                    frequencies[settings.TestIndex(symbol, first + ring.Turned(sector, symbol))] = probability;
                }
            }

            first += ring.Sectors;
            inner = ring.OuterRadius;
        }

        if (settings.Cells is null)
        {
            frequencies[settings.KeyIndex] = settings.PKey * KeptShare(settings, detector, channel);
        }
        else
        {
            foreach ((int cell, (double share, _)) in Cells(settings, outcome).Index())
            {
                frequencies[settings.CellIndex(cell)] = settings.PKey * share;
            }
        }

        if (settings.Discards)
        {
            frequencies[settings.DiscardIndex] = settings.PKey * outcome.Probability(0, settings.DiscardRadius, 0, Math.Tau);
        }

        return frequencies;
    }

    /// <summary>The share of key rounds that fall outside the discard radius.</summary>
    public static double KeptShare(ProtocolSettings settings, Detector detector, Channel channel) =>
        settings.Discards ? new Outcome(settings, detector, channel).Probability(settings.DiscardRadius, double.PositiveInfinity, 0, Math.Tau) : 1;

    /// <summary>The share of raw key bits in which Alice and Bob differ, among the kept key rounds.</summary>
    public static double BitErrorRate(ProtocolSettings settings, Detector detector, Channel channel)
    {
        var outcome = new Outcome(settings, detector, channel);
        double[] p = [.. Enumerable.Range(0, 4).Select(quadrant =>
            outcome.Probability(settings.DiscardRadius, double.PositiveInfinity, quadrant * Quarter, Quarter))];
        return ((p[1] + p[3]) / 2 + p[2]) / p.Sum();
    }

    /// <summary>The classes of raw key bits, numbered as <see cref="KeyCells.ClassOfRealBit"/> says. Without cells there is one.</summary>
    public static BitClass[] BitClasses(ProtocolSettings settings, Detector detector, Channel channel)
    {
        (double Share, double Wrong)[] cells = Cells(settings, new Outcome(settings, detector, channel));
        double kept = cells.Sum(cell => cell.Share);
        return Array.ConvertAll(cells, cell => cell.Share > 0 ? new BitClass(cell.Share / kept, cell.Wrong / cell.Share) : new(0, 0.5));
    }

    /// <summary>What one raw key bit carries for a decoder that knows its class, in bits.</summary>
    public static double Capacity(ProtocolSettings settings, Detector detector, Channel channel) =>
        BitClass.Capacity(BitClasses(settings, detector, channel));

    /// <summary>For each cell, the share of key rounds in it, and of those in it whose real part has the wrong sign.</summary>
    private static (double Share, double Wrong)[] Cells(ProtocolSettings settings, Outcome outcome)
    {
        double[][] images = [.. Enumerable.Range(0, settings.CellCount).Select(settings.ShapeOf).Select(shape =>
            Enumerable.Range(0, 4).Select(q => outcome.Probability(shape.Inner, shape.Outer, shape.FromAngleIn(q), shape.Width)).ToArray())];

        // Half of Alice's states are a quarter turn from the first, and see the mirrored cell with the two bits exchanged.
        return [.. images.Select((own, cell) =>
        {
            double[] mirrored = images[KeyCells.Mirror(cell)];
            return ((own.Sum() + mirrored.Sum()) / 2, (own[1] + own[2] + mirrored[2] + mirrored[3]) / 2);
        })];
    }

    /// <summary>Bob's outcome when Alice sends the state of the first quadrant.</summary>
    private readonly struct Outcome
    {
        private const double WidestPiece = Math.PI / 8;

        private static readonly GaussLegendreRule Rule = new(0, 1, 10);
        private static readonly double[] Nodes = Rule.Abscissas, Weights = Rule.Weights;

        private readonly double spread, mean, angle;

        public Outcome(ProtocolSettings settings, Detector detector, Channel channel)
        {
            double eta = detector.EtaD * channel.Transmittance;
            spread = Math.Sqrt(1 + detector.NuEl + eta * channel.ExcessNoise / 2);
            mean = Math.Sqrt(eta) * settings.Gamma / spread;
            angle = Quarter / 2 + channel.Phase;
        }

        /// <summary>The integral over the radius is closed, and the one over the angle a Gauss–Legendre sum.</summary>
        public double Probability(double inner, double outer, double fromAngle, double width)
        {
            int pieces = (int)Math.Ceiling(width / WidestPiece - 1e-9);
            double step = width / pieces, sum = 0;
            for (int piece = 0; piece < pieces; piece++)
            {
                for (int i = 0; i < Nodes.Length; i++)
                {
                    (double sin, double cos) = Math.SinCos(fromAngle + (piece + Nodes[i]) * step - angle);
                    double along = mean * cos, across = mean * sin;
                    sum += Weights[i] * Math.Exp(-across * across) * (Beyond(inner / spread, along) - Beyond(outer / spread, along));
                }
            }

            return Math.Max(0, sum * step / Math.Tau);
        }

        /// <summary>∫ 2r·exp(−(r − centre)²) dr from the radius to infinity.</summary>
        private static double Beyond(double radius, double centre) => double.IsPositiveInfinity(radius)
            ? 0
            : Math.Exp(-(radius - centre) * (radius - centre)) + Constants.SqrtPi * centre * SpecialFunctions.Erfc(radius - centre);
    }
}
