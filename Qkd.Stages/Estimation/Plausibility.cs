using Qkd.Solver.Model;

namespace Qkd.Stages.Estimation;

/// <summary>Recognises statistics that no channel can give. The key length is linear in the counts, so they could inflate it.</summary>
internal static class Plausibility
{
    private const double StandardErrors = 6;

    /// <summary>Why the session must abort, or null.</summary>
    public static string? FindFault(ChannelEstimate estimate, long[] counts, ProtocolSettings settings)
    {
        long rounds = counts.Sum(), tests = counts[..settings.KeyIndex].Sum();
        if (IsImpossible(rounds - tests, rounds, settings.PKey))
        {
            return $"impossible statistics: a share of {(double)(rounds - tests) / rounds:G5} of the rounds are key rounds, but p-key is {settings.PKey}; "
                + "check the receiver's settings and random source";
        }

        for (int symbol = 0; symbol < 4; symbol++)
        {
            long sent = counts[settings.TestIndex(symbol, 0)..settings.TestIndex(symbol + 1, 0)].Sum();
            if (IsImpossible(sent, tests, 0.25))
            {
                return $"impossible statistics: Alice's symbol {symbol} has a share of {(double)sent / tests:G4} of the test rounds, not a quarter; "
                    + "check the transmitter's random source";
            }
        }

        double belowZero = -estimate.ExcessNoise / estimate.ExcessNoiseError, aboveOne = (estimate.Transmittance - 1) / estimate.TransmittanceError;
        if (belowZero > StandardErrors)
        {
            return $"impossible statistics: excess noise {estimate.ExcessNoise:G3} SNU is {belowZero:F0} standard errors below zero, so the outcomes "
                + "are quieter than the vacuum; check their units, the shot-noise calibration and nu-el, and that no amplifier compresses";
        }

        return aboveOne > StandardErrors
            ? $"impossible statistics: transmittance {estimate.Transmittance:G4} is {aboveOne:F0} standard errors "
                + "above one; check gamma, eta-d, the outcomes' units and the shot-noise calibration"
            : null;
    }

    /// <summary>The six-sigma rule for a binomial count, in Chernoff's form, which also holds for small counts.</summary>
    private static bool IsImpossible(long hits, long trials, double probability) =>
        Surprise(hits, trials * probability) + Surprise(trials - hits, trials * (1 - probability)) > StandardErrors * StandardErrors / 2;

    private static double Surprise(long count, double expected) => count > 0 ? count * Math.Log(count / expected) : 0;
}
