namespace Qkd.Solver.Model;

/// <summary>
/// One round of the protocol after the symmetry reduction of docs/solver.md. A state is four real blocks ω_s, and
/// row n of block s stands for n photons at Bob and Fourier index n + s at Alice.
/// </summary>
internal sealed class ReducedModel
{
    public const int Blocks = 4;

    public ReducedModel(ProtocolSettings settings, Detector detector)
    {
        Size = settings.Cutoff + 1;
        PKey = settings.PKey;
        Orbits = new Orbits(settings);
        Marginal = MarginalOf(settings.Gamma);
        Operators = [.. Enumerable.Range(0, Orbits.FirstKey).Select(_ => new double[Size, Size])];

        // Angles are counted from Alice's state of the first quadrant, which is symbol 11.
        double inner = 0;
        int region = 0;
        foreach (Ring ring in settings.Regions.RingsAndBeyond())
        {
            var annulus = new RingOperator(detector, settings.Cutoff, inner, ring.OuterRadius);
            for (int sector = 0; sector < ring.Sectors; sector++)
            {
                double centre = (sector + 0.5) * Math.Tau / ring.Sectors - Math.PI / 4;
                annulus.AddSector(Operators[Orbits.Of(settings.TestIndex(0b11, region++))], 1 - PKey, ring.Sectors, centre);
            }

            inner = ring.OuterRadius;
        }

        if (settings.Discards)
        {
            new RingOperator(detector, settings.Cutoff, 0, settings.DiscardRadius).AddSector(Operators[Orbits.Of(settings.DiscardIndex)], PKey, 1, 0);
        }

        var kept = new double[Size, Size];
        new RingOperator(detector, settings.Cutoff, settings.DiscardRadius, double.PositiveInfinity).AddSector(kept, 1, 1, 0);
        Kept = [.. Enumerable.Range(0, Size).Select(n => kept[n, n])];
        Keys = Array.ConvertAll(Orbits.KeyCellOf, cell => new KeyOrbit(settings, detector, cell));
    }

    /// <summary>d = Nc + 1, the size of a block.</summary>
    public int Size { get; }

    public double PKey { get; }

    public Orbits Orbits { get; }

    /// <summary>σ_k: what the diagonal entries with Fourier index k add up to.</summary>
    public double[] Marginal { get; }

    /// <summary>For every orbit but the key cells', the operator O with probability Σ_s Tr[ω_s·O].</summary>
    public double[][,] Operators { get; }

    /// <summary>The probability that a key round with n photons is kept.</summary>
    public double[] Kept { get; }

    /// <summary>The orbits from <see cref="Orbits.FirstKey"/> on.</summary>
    public KeyOrbit[] Keys { get; }

    public static int FourierIndex(int block, int photons) => (block + photons) % Blocks;

    public static double[] MarginalOf(double gamma)
    {
        var marginal = new double[Blocks];
        double poisson = Math.Exp(-gamma * gamma);
        for (int n = 0; n < 80; n++)
        {
            marginal[n % Blocks] += poisson;
            poisson *= gamma * gamma / (n + 1);
        }

        return marginal;
    }
}
