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
        : this(state.Model, state, new KeyTerm(state, alpha))
    {
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private Round(ReducedModel model, State state, KeyTerm key)
    {
        (State, Key) = (state, key);
        int size = model.Size;
        var bob = new Dense(size, size);
        foreach (Dense modes in state.Modes)
        {
            bob.AddInner(1, modes, modes);
        }

        Nu = new double[model.Orbits.Count];
        Nu[^1] = model.PKey * Key.Value;
        for (int c = 0; c < Nu.Length - 1; c++)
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

    public KeyTerm Key { get; }

    /// <summary>The probability of each public orbit, and pK·Ψ for the key's.</summary>
    public double[] Nu { get; }

    /// <summary>ν for a model that differs only in pK and the test regions, which leave Ψ as it is.</summary>
    public double[] NuUnder(ReducedModel model) => new Round(model, State, Key).Nu;
}
