using System.Runtime.CompilerServices;
using Qkd.Solver.Model;
using Qkd.Solver.Numerics;

namespace Qkd.Solver.Tradeoff;

/// <summary>What one round makes of a state: ν for every orbit.</summary>
internal sealed class Round
{
    /// <summary>Keeps logarithms finite for regions so remote that their probability underflows.</summary>
    public const double Negligible = 1e-150;

    public Round(State state, double alpha)
        : this(state.Model, state, Array.ConvertAll(state.Model.Keys, cell => new KeyTerm(state, cell, alpha)))
    {
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private Round(ReducedModel model, State state, KeyTerm[] keys)
    {
        (State, Keys) = (state, keys);
        int size = model.Size;
        var bob = new Dense(size, size);
        foreach (Dense modes in state.Modes)
        {
            bob.AddInner(1, modes, modes);
        }

        Nu = new double[model.Orbits.Count];
        for (int key = 0; key < keys.Length; key++)
        {
            Nu[model.Orbits.FirstKey + key] = model.Keys[key].Share * keys[key].Value;
        }

        for (int c = 0; c < model.Orbits.FirstKey; c++)
        {
            double[,] measured = model.Operators[c];
            double trace = 0;
            for (int m = 0; m < size; m++)
            {
                for (int n = 0; n < size; n++)
                {
                    trace += measured[m, n] * bob[m, n];
                }
            }

            Nu[c] = Math.Max(trace, Negligible);
        }
    }

    public State State { get; }

    public KeyTerm[] Keys { get; }

    /// <summary>The probability of each test or discard orbit, and pK·Ψ summed over each key orbit.</summary>
    public double[] Nu { get; }

    /// <summary>ν for a model with the same γ and α. Only key cells that have changed need their Ψ again.</summary>
    public double[] NuUnder(ReducedModel model, double alpha) => new Round(model, State,
        [.. model.Keys.Select((cell, i) => cell.Shape == State.Model.Keys[i].Shape ? Keys[i] : new KeyTerm(State, cell, alpha))]).Nu;
}
