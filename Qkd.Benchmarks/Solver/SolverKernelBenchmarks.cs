using BenchmarkDotNet.Attributes;
using BenchmarkDotNet.Configs;
using MathNet.Numerics;
using MathNet.Numerics.LinearAlgebra;
using Qkd.Solver.Numerics;

namespace Qkd.Benchmarks.Solver;

/// <summary>The three routines in which the solver does not use MathNet, beside MathNet's, on one thread and at the sizes of cutoff 10.</summary>
[GroupBenchmarksBy(BenchmarkLogicalGroupRule.ByCategory)]
public class SolverKernelBenchmarks
{
    private readonly Matrix<double> pairs = CreateMatrix.Random<double>(44, 121, 1), hessian = CreateMatrix.RandomPositiveDefinite<double>(264, 2);

    /// <summary>Graded like a state's factors.</summary>
    private readonly Matrix<double> factors = CreateMatrix.Random<double>(44, 44, 3).MapIndexed((row, _, value) => value * Math.Pow(0.7, row));

    private Dense ownPairs = null!, ownHessian = null!, ownFactors = null!;

    [GlobalSetup]
    public void Prepare()
    {
        Control.UseSingleThread();
        (ownPairs, ownHessian, ownFactors) = (Dense.Of(44, 121, pairs.At), Dense.Of(264, 264, hessian.At), Dense.Of(44, 44, factors.At));
    }

    [Benchmark(Baseline = true), BenchmarkCategory("product")]
    public double Product() => Dense.Inner(ownPairs, ownPairs)[0, 0];

    [Benchmark, BenchmarkCategory("product")]
    public double MathNetProduct() => pairs.TransposeThisAndMultiply(pairs)[0, 0];

    // Transposing makes the copy that these two routines overwrite.
    [Benchmark(Baseline = true), BenchmarkCategory("cholesky")]
    public bool Factor() => Cholesky.TryFactor(ownHessian.Transposed());

    [Benchmark, BenchmarkCategory("cholesky")]
    public double MathNetFactor() => hessian.Cholesky().Factor[0, 0];

    [Benchmark(Baseline = true), BenchmarkCategory("svd")]
    public double SingularValues() => Jacobi.OrthogonaliseRows(ownFactors.Transposed().Transposed())[0];

    [Benchmark, BenchmarkCategory("svd")]
    public double MathNetSingularValues() => factors.Svd().S[0];
}
