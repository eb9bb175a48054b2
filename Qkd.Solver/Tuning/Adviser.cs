using Qkd.Solver.Model;
using Qkd.Solver.Tradeoff;

namespace Qkd.Solver.Tuning;

/// <summary>Finds what would give key on a link that gives none. Every remedy it names has been solved for, at the profile's own settings.</summary>
internal sealed class Adviser(OperatingPoint current, CancellationToken cancellation)
{
    private static readonly long[] SessionSizes =
        [100_000, 300_000, 1_000_000, 3_000_000, 10_000_000, 30_000_000, 100_000_000, 300_000_000, 1_000_000_000];

    private readonly SettingsChoice profile = new(Profiles.Of(current.Settings), Cutoff: current.Settings.Cutoff);
    private readonly WarmSolver solver = new();

    public string Advise(LinkModel link)
    {
        // An estimate may lie slightly outside what a fibre can do.
        link = link with { Channel = new Channel(Math.Clamp(link.Channel.Transmittance, 1e-12, 1), Math.Max(0, link.Channel.ExcessNoise)) };
        if (GivesKey(link, current))
        {
            return "this link gives key on average, so another session may; more rounds would make that surer";
        }

        if (GivesKey(link))
        {
            ProtocolSettings better = Profiles.Choose(profile, link).Settings;
            return $"the profile's own settings for this link would give key (gamma {better.Gamma}, p-key {better.PKey})";
        }

        string[] remedies = [.. new[] { MoreRounds(link), LessNoise(link) }.OfType<string>()];
        if (remedies.Length > 0)
        {
            return $"there would be key with {string.Join(", or with ", remedies)}";
        }

        LinkModel longest = link with { Rounds = Math.Max(link.Rounds, SessionSizes[^1]) };
        string remedy = LessNoise(longest) ?? LessLoss(longest) ?? LessLoss(WithNoise(longest, Channel.PaperExcessNoise), nameNoise: true) ?? "";
        return remedy is ""
            ? "neither more rounds, less excess noise nor a shorter fibre would give key: the detector or the reconciliation must improve"
            : $"neither more rounds nor less noise alone would give key; there would be key with {longest.Rounds:0e0} rounds and {remedy}";
    }

    private static LinkModel WithNoise(LinkModel link, double xi) => link with { Channel = link.Channel with { ExcessNoise = xi } };

    /// <summary>The first value that passes, given that the last is the likeliest to. Null if that one fails.</summary>
    private static T? FirstThat<T>(T[] values, Func<T, bool> passes) where T : struct
    {
        if (values.Length == 0 || !passes(values[^1]))
        {
            return null;
        }

        int fails = -1, good = values.Length - 1;
        while (good - fails > 1)
        {
            int middle = (fails + good) / 2;
            (fails, good) = passes(values[middle]) ? (fails, middle) : (middle, good);
        }

        return values[good];
    }

    private string? MoreRounds(LinkModel link) =>
        FirstThat([.. SessionSizes.Where(rounds => rounds > link.Rounds)], rounds => GivesKey(link with { Rounds = rounds })) is { } enough
            ? $"{enough:0e0} rounds a session"
            : null;

    private string? LessNoise(LinkModel link)
    {
        double[] levels = [0.1, 0.07, 0.05, 0.04, 0.03, 0.025, 0.02, 0.015, 0.01, 0.007, 0.005, 0.004, 0.003, 0.002, 0.001];
        return FirstThat([.. levels.Where(xi => xi < link.Channel.ExcessNoise)], xi => GivesKey(WithNoise(link, xi))) is { } quiet
            ? $"excess noise of {quiet} SNU or less (it is {link.Channel.ExcessNoise:G3})"
            : null;
    }

    private string? LessLoss(LinkModel link, bool nameNoise = false)
    {
        double xi = link.Channel.ExcessNoise;
        double[] distances = [.. Enumerable.Range(0, 25).Select(step => 120.0 - 5 * step).Where(km => km <= link.Channel.DistanceKm)];
        return FirstThat(distances, km => GivesKey(link with { Channel = Channel.AtDistance(km, xi) })) is { } reach
            ? $"a fibre of {reach} km or less ({reach * Channel.LossDbPerKm:0.#} dB){(nameNoise ? $" at excess noise {xi} SNU" : "")}"
            : null;
    }

    private bool GivesKey(LinkModel link, OperatingPoint? point = null)
    {
        point ??= Profiles.Choose(profile, link);
        if (!ExpectedKey.IsReconcilable(point.Settings, link))
        {
            return false;
        }

        // On a noisy link a certificate for key cells takes many seconds, and only a close call needs one.
        const double CloseCall = 2e-3;
        if (point.Settings.Cells is not null
            && TradeoffSolver.MostEntropy(link.ProblemAt(point), cancellation) - ExpectedKey.Costs(point, link) is { } most and (< 0 or > CloseCall))
        {
            return most > 0;
        }

        try
        {
            return ExpectedKey.Fraction(solver.Solve(link.ProblemAt(point), cancellation), link) > 0;
        }
        catch (SolverException)
        {
            return false;
        }
    }
}
