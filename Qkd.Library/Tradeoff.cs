using Qkd.Actors.Sessions;
using Qkd.Solver.Tradeoff;
using Qkd.Solver.Tuning;
using Qkd.Storage.Tradeoffs;

namespace Qkd.Library;

/// <summary>A certified trade-off function, and the key that it promises on the link for which it was solved.</summary>
public sealed class Tradeoff
{
    private readonly TradeoffEntry entry;

    private Tradeoff(TradeoffEntry entry, LinkModel link)
    {
        this.entry = entry;
        ExpectedKeyBits = ExpectedKey.Bits(entry, link);
    }

    /// <summary>The mean key of a session, at a reconciliation efficiency of 0.97.</summary>
    public long ExpectedKeyBits { get; }

    /// <summary>The amplitude of Alice's states.</summary>
    public double Gamma => entry.Settings.Gamma;

    /// <summary>The probability of a key round.</summary>
    public double PKey => entry.Settings.PKey;

    /// <summary>The Rényi order.</summary>
    public double Alpha => entry.Alpha;

    /// <summary>The certified entropy of a round beyond <see cref="F"/>, in bits.</summary>
    public double Kappa => entry.Kappa;

    /// <summary>The bits credited for each symbol of the public alphabet.</summary>
    public IReadOnlyList<double> F => entry.F.AsReadOnly();

    /// <summary>Solves a link at its profile's settings.</summary>
    /// <exception cref="ArgumentException">A value of the link is out of range.</exception>
    public static Tradeoff Solve(Link link, CancellationToken cancellation = default) => Arguments.Checked(() =>
    {
        SessionPolicy policy = link.ToPolicy();
        var model = new LinkModel(policy.Channel, policy.Detector, policy.Rounds);
        return new Tradeoff(TradeoffSolver.Solve(model.ProblemAt(Profiles.Choose(policy.Choice, model)), null, cancellation), model);
    });

    /// <summary>Checks an entry's certificate, without the solver.</summary>
    /// <param name="json">One entry, as <see cref="ToJson"/> or <c>qkd db export</c> writes it.</param>
    /// <returns>Why no key may rest on the entry, or null if its certificate holds.</returns>
    /// <exception cref="ArgumentException">The text is no entry, or one of a newer format.</exception>
    public static string? FindFault(string json) => Arguments.Checked(() => CertificateChecker.FindFault(EntryFile.ReadOne(json)));

    /// <summary>The entry with its certificate, as a line for <c>qkd db import</c>.</summary>
    public string ToJson() => EntryFile.Write(entry);
}
