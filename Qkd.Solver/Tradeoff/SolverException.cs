namespace Qkd.Solver.Tradeoff;

/// <summary>The solver found no certified entry for a well-formed problem.</summary>
internal sealed class SolverException(string message) : Exception(message);
