using Qkd.Solver.Model;
using Qkd.Stages.Estimation;
using Qkd.Stages.Screening;

namespace Qkd.Tests.Stages.Screening;

/// <summary>Exact counts of 1e9 rounds, in which the smallest flaw of the fit would show.</summary>
public class CountScreenSpecs
{
    private static readonly Channel Quiet = Channel.AtDistance(5, excessNoise: 0);
    private static readonly ProtocolSettings Soft = SimulatedSession.Fine with { DiscardRadius = 0.3, Cells = new KeyCells([0.8, 1.3, 3.2]) };

    [Theory]
    [InlineData("phase noise")]
    [InlineData("two phases")]
    [InlineData("any phase")]
    [InlineData("fading")]
    [InlineData("half intercepted")]
    public void Any_mixture_of_coherent_states_passes(string kind)
    {
        Channel[] channels = [.. Enumerable.Range(0, 40).Select(part => kind switch
        {
            "phase noise" => Quiet with { Phase = 0.01 * (part - 20) },
            "two phases" => Quiet with { Phase = part < 13 ? 0.3 : -1.234 },
            "any phase" => Quiet with { Phase = Math.Tau * part / 40 },
            "fading" => Quiet with { Transmittance = 0.5 + 0.3 * Math.Sin(part) },
            _ => Quiet with { ExcessNoise = 2 * (part % 2) },
        })];

        Assert.All([SimulatedSession.Paper, Soft], settings => Assert.Null(FaultOf(settings, [.. channels.Select(channel => (Detector.Paper, channel))])));
    }

    [Fact]
    public void A_few_rounds_quieter_than_the_vacuum_do_not_hide_among_noisy_ones()
    {
        (Detector, Channel)[] parts = [(new Detector(0.55, -0.5), Quiet), .. Enumerable.Repeat((Detector.Paper, Quiet with { ExcessNoise = 0.07 }), 49)];

        Assert.Equal(FaultKind.Counts, FaultOf(Soft, parts)?.Kind);
    }

    private static DeviceFault? FaultOf(ProtocolSettings settings, (Detector Detector, Channel Channel)[] parts)
    {
        double[][] frequencies = [.. parts.Select(part => HonestStatistics.Frequencies(settings, part.Detector, part.Channel))];
        long[] counts = [.. Enumerable.Range(0, settings.AlphabetSize).Select(symbol => (long)Math.Round(1e9 * frequencies.Average(part => part[symbol])))];
        return CountScreen.FindFault(counts, settings, new Calibration(Detector.Paper));
    }
}
