using System.Runtime.CompilerServices;
using Qkd.Solver.Model;
using Qkd.Solver.Numerics;

namespace Qkd.Solver.Tradeoff;

/// <param name="Direction">In the coordinates of the state.</param>
/// <param name="Decrement">The squared Newton decrement: twice the fall that the quadratic model promises.</param>
/// <param name="Multipliers">y, as the model predicts it after the step.</param>
/// <param name="Weights">w by orbit, likewise.</param>
internal sealed record NewtonStep(double[] Direction, double Decrement, double[] Multipliers, double[] Weights);

/// <summary>The quadratic model of objective − barrier·ln det ω at a state, under the four equations of Alice's marginal.</summary>
internal sealed class NewtonSystem
{
    private const int Blocks = ReducedModel.Blocks;

    private readonly ReducedModel model;
    private readonly IObjective objective;
    private readonly double k;
    private readonly int coordinates, unknowns;
    private readonly Dense operators, hessian, slopes, marginals, solvedMarginals, schur = new(Blocks, Blocks);
    private readonly EntropyCurvature entropy;
    private readonly double[] weights, curvatures, logDeterminant;
    private readonly double[] multipliers = [1, 1, 1, 1];

    public NewtonSystem(ReducedModel model, IObjective objective, double alpha)
    {
        (this.model, this.objective, k) = (model, objective, alpha / (alpha - 1));
        coordinates = State.Coordinates(model.Size);
        unknowns = Blocks * coordinates;
        hessian = new Dense(unknowns, unknowns);
        slopes = new Dense(model.Orbits.Count, unknowns);
        (marginals, solvedMarginals) = (new Dense(Blocks, unknowns), new Dense(Blocks, unknowns));
        entropy = new EntropyCurvature(model.Size);
        (weights, curvatures) = (new double[model.Orbits.Count], new double[model.Orbits.Count]);
        operators = new Dense(coordinates, model.Orbits.FirstKey);
        logDeterminant = new double[hessian.Stride];
        for (int m = 0, i = 0; m < model.Size; m++)
        {
            for (int n = m; n < model.Size; n++, i++)
            {
                for (int c = 0; c < model.Orbits.FirstKey; c++)
                {
                    operators[i, c] = (m == n ? 1 : 2) * model.Operators[c][m, n];
                }

                for (int s = 0; s < Blocks; s++)
                {
                    logDeterminant[s * coordinates + i] = m == n ? 2 : 0;
                }
            }
        }
    }

    /// <summary>Builds and factors the model, with the barrier's curvature at the given weight. False if rounding spoils it.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public bool TryFactor(Round round, double barrier)
    {
        for (int c = 0; c < weights.Length; c++)
        {
            (weights[c], curvatures[c]) = (objective.Weight(c, round.Nu[c]), objective.Curvature(c, round.Nu[c]));
        }

        marginals.Clear();
        for (int s = 0; s < Blocks; s++)
        {
            WriteLinearSlopes(s, round.State.Modes[s]);
        }

        hessian.Clear();
        for (int key = 0, c = model.Orbits.FirstKey; key < model.Keys.Length; key++, c++)
        {
            round.Keys[key].WriteGradient(slopes.Row(c), model.Keys[key].Share);
            round.Keys[key].AddCurvature(hessian, weights[c] * model.Keys[key].Share / k, entropy);
        }

        hessian.AddInner(1, slopes, slopes.WithRowsScaled(curvatures), upper: true);
        for (int i = 0; i < unknowns; i++)
        {
            hessian[i, i] += barrier * (2 + logDeterminant[i]);
        }

        // Curving the model across the equations changes no step, and keeps it well conditioned.
        hessian.AddInner(1, marginals, marginals.WithRowsScaled(Array.ConvertAll(model.Marginal, sigma => 1 / sigma)), upper: true);
        if (!Cholesky.TryFactor(hessian))
        {
            return false;
        }

        for (int i = 0; i < Blocks; i++)
        {
            marginals.Row(i).CopyTo(solvedMarginals.Row(i));
            Cholesky.Solve(hessian, solvedMarginals.Row(i));
            for (int j = 0; j <= i; j++)
            {
                schur[j, i] = Vectors.Dot(marginals.Row(j), solvedMarginals.Row(i));
            }
        }

        return Cholesky.TryFactor(schur);
    }

    /// <summary>The step towards the minimiser for a barrier weight, which need not be the one that was factored.</summary>
    public NewtonStep Solve(double barrier)
    {
        // Solving for the change in y, not for y, keeps the right side small near the minimiser.
        var descent = new double[hessian.Stride];
        for (int c = 0; c < weights.Length; c++)
        {
            Vectors.AddScaled(descent, weights[c], slopes.Row(c));
        }

        for (int i = 0; i < Blocks; i++)
        {
            Vectors.AddScaled(descent, -multipliers[i], marginals.Row(i));
        }

        Vectors.AddScaled(descent, barrier, logDeterminant);
        (double[] direction, double[] change) = SolveOnMarginal(descent);
        for (int i = 0; i < Blocks; i++)
        {
            multipliers[i] += change[i];
        }

        var predicted = new double[weights.Length];
        for (int c = 0; c < weights.Length; c++)
        {
            predicted[c] = weights[c] - curvatures[c] * Vectors.Dot(slopes.Row(c), direction);
        }

        return new NewtonStep(direction, Vectors.Dot(descent, direction), [.. multipliers], predicted);
    }

    private (double[] Direction, double[] Multipliers) SolveOnMarginal(double[] descent)
    {
        double[] direction = [.. descent], change = new double[schur.Stride];
        Cholesky.Solve(hessian, direction);
        for (int i = 0; i < Blocks; i++)
        {
            change[i] = Vectors.Dot(marginals.Row(i), direction);
        }

        Cholesky.Solve(schur, change);
        for (int i = 0; i < Blocks; i++)
        {
            Vectors.AddScaled(direction, -change[i], solvedMarginals.Row(i));
            Vectors.AddScaled(descent, -change[i], marginals.Row(i));
        }

        return (direction, change);
    }

    /// <summary>One block's share of the gradients of the marginal and of every ν but the key cells'.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void WriteLinearSlopes(int s, Dense modes)
    {
        int size = model.Size;
        Dense factor = modes.Transposed(), change = new(coordinates, coordinates);
        for (int m = 0, entry = 0; m < size; m++)
        {
            for (int n = m; n < size; n++, entry++)
            {
                Span<double> row = change.Row(entry), left = factor.Row(m), right = factor.Row(n);
                for (int p = 0, i = 0; p < size; p++)
                {
                    for (int q = p; q < size; q++)
                    {
                        row[i++] = left[p] * right[q] + left[q] * right[p];
                    }
                }

                for (int i = 0; m == n && i < coordinates; i++)
                {
                    marginals[ReducedModel.FourierIndex(s, n), s * coordinates + i] += row[i];
                }
            }
        }

        Dense block = Dense.Inner(operators, change);
        for (int c = 0; c < block.Rows; c++)
        {
            block.Row(c)[..coordinates].CopyTo(slopes.Row(c)[(s * coordinates)..]);
        }
    }
}
