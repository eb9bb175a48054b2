using System.Runtime.CompilerServices;
using MathNet.Numerics.LinearAlgebra;
using Qkd.Solver.Model;
using Qkd.Solver.Numerics;

namespace Qkd.Solver.Tradeoff;

/// <summary>
/// A state with Alice's marginal, held as factors ω_s = L_s·L_sᵀ because its eigenvalues span twenty decades.
/// Directions away from it are L·(T + Tᵀ)·Lᵀ with T triangular; the entries of the four T are the solver's coordinates.
/// </summary>
internal sealed class State
{
    /// <summary>Takes over the transposed factors, scales them onto the marginal and turns them into their eigenbases.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private State(ReducedModel model, Dense[] modes)
    {
        Model = model;
        Modes = modes;
        var marginal = new double[ReducedModel.Blocks];
        for (int s = 0; s < modes.Length; s++)
        {
            for (int p = 0; p < model.Size; p++)
            {
                for (int n = 0; n < model.Size; n++)
                {
                    marginal[ReducedModel.FourierIndex(s, n)] += modes[s][p, n] * modes[s][p, n];
                }
            }
        }

        for (int s = 0; s < modes.Length; s++)
        {
            var kept = new Dense(model.Size, model.Size);
            for (int n = 0; n < model.Size; n++)
            {
                int k = ReducedModel.FourierIndex(s, n);
                double scale = Math.Sqrt(model.Marginal[k] / marginal[k]), keptRoot = Math.Sqrt(model.Kept[n]);
                for (int p = 0; p < model.Size; p++)
                {
                    kept[p, n] = keptRoot * (modes[s][p, n] *= scale);
                }
            }

            foreach (double eigenvalue in Jacobi.OrthogonaliseRows(kept, modes[s]))
            {
                LogDeterminant += Math.Log(eigenvalue);
            }
        }
    }

    public ReducedModel Model { get; }

    /// <summary>L_sᵀ. Its rows are orthogonal over the kept rounds, the heaviest first.</summary>
    public Dense[] Modes { get; }

    /// <summary>ln det ω, up to a constant.</summary>
    public double LogDeterminant { get; }

    /// <summary>The number of coordinates in one block. Within it they run over p, then over q ≥ p.</summary>
    public static int Coordinates(int size) => size * (size + 1) / 2;

    /// <summary>A diagonal state that owes nothing to earlier solutions.</summary>
    public static State Thermal(ReducedModel model) =>
        new(model, Each(_ => Dense.Of(model.Size, model.Size, (p, n) => p == n ? Math.Pow(0.6, n) : 0)));

    /// <summary>A state close to a certificate's, perhaps for another marginal or size. Null if there is none.</summary>
    public static State? Near(ReducedModel model, Certificate? certificate)
    {
        const double Fading = 0.3;
        int size = (certificate?.WorkingSize() ?? -1) + 1;
        double Entry(int s, int p, int n) => n < p ? 0
            : n < size ? certificate!.State[Certificate.IndexOf(size, s, p, n)]
            : n == p ? Fading * Entry(s, p - 1, n - 1) : 0;
        return size == 0 ? null : new(model, Each(s => Dense.Of(model.Size, model.Size, (p, n) => Entry(s, p, n))));
    }

    /// <summary>The same state, as far as the other model's marginal allows.</summary>
    public State In(ReducedModel model) => new(model, Each(s => Dense.Of(model.Size, model.Size, (p, n) => Modes[s][p, n])));

    /// <summary>Triangular factors, as a certificate holds them.</summary>
    public double[] Pack()
    {
        int size = Model.Size;
        var packed = new double[ReducedModel.Blocks * Coordinates(size)];
        for (int s = 0; s < Modes.Length; s++)
        {
            Matrix<double> triangle = Matrix<double>.Build.Dense(size, size, (p, n) => Modes[s][p, n]).QR().R;
            for (int p = 0; p < size; p++)
            {
                for (int n = p; n < size; n++)
                {
                    packed[Certificate.IndexOf(size, s, p, n)] = triangle[p, n];
                }
            }
        }

        return packed;
    }

    /// <summary>
    /// Moves the factors, not the state: L becomes L·(1 + length·T) to first order. That curve stays positive and lets
    /// a heavy mode turn towards a light one, where a straight line would leave the cone at once.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public State Step(double[] direction, double length)
    {
        var moved = new Dense[Modes.Length];
        for (int s = 0, i = 0; s < Modes.Length; s++)
        {
            moved[s] = new Dense(Model.Size, Model.Size);
            for (int p = 0; p < Model.Size; p++)
            {
                Vectors.AddScaled(moved[s].Row(p), Math.Sqrt(Growth(2 * length * direction[i++])), Modes[s].Row(p));
                for (int q = p + 1; q < Model.Size; q++)
                {
                    Vectors.AddScaled(moved[s].Row(p), length * direction[i++], Modes[s].Row(q));
                }
            }
        }

        return new State(Model, moved);
    }

    /// <summary>1 + x, bent smoothly so that no eigenvalue reaches zero.</summary>
    private static double Growth(double x)
    {
        const double Knee = 0.3;
        return 1 + x > Knee ? 1 + x : Knee * Knee / (2 * Knee - 1 - x);
    }

    private static Dense[] Each(Func<int, Dense> block) => [block(0), block(1), block(2), block(3)];
}
