using MathNet.Numerics.Distributions;
using Qkd.Solver.Model;
using Qkd.Storage;

namespace Qkd.Tests.Solver;

public class KeyCellSpecs
{
    private static readonly ProtocolSettings Fine = new(0.903, 0.846, Partition.Fine([0.65, 1.04, 1.38, 1.72, 2.08, 2.5, 3.4]), 0.3);
    private static readonly ProtocolSettings Soft = Fine with { Cells = new KeyCells([0.8, 1.3, 3.4]) };

    [Fact]
    public void Cells_come_after_the_symbols_of_the_fine_profile_and_leave_its_json_alone()
    {
        Assert.Equal((Fine.KeyIndex, Fine.DiscardIndex), (Soft.CellIndex(0), Soft.DiscardIndex));
        Assert.Equal(Enumerable.Range(Fine.AlphabetSize, 12), Enumerable.Range(1, 12).Select(Soft.CellIndex));
        Assert.Equal(Fine.AlphabetSize + 12, Soft.AlphabetSize);
        Assert.Equal(new Orbits(Fine).Count + 6, new Orbits(Soft).Count);
        Assert.DoesNotContain("cell", Json.Write(Fine), StringComparison.OrdinalIgnoreCase);
        Assert.Equal(Soft, System.Text.Json.JsonSerializer.Deserialize<ProtocolSettings>(Json.Write(Soft), Json.Options));
    }

    [Fact]
    public void Raw_bits_and_their_capacity_are_the_reference_s()
    {
        var channel = Channel.AtDistance(5);
        double raw = 2 * Soft.PKey * HonestStatistics.KeptShare(Soft, Detector.Paper, channel);

        Assert.Equal(1.5933171, raw, 1e-7);
        Assert.Equal(1.2592292, raw * (1 - HonestStatistics.Capacity(Soft, Detector.Paper, channel)), 1e-7);
    }

    [Fact]
    public void Cells_and_classes_of_bits_are_those_of_sampled_outcomes_under_a_phase_error()
    {
        const int Rounds = 400_000;
        var channel = new Channel(0.8, 0.02, Phase: 0.3);
        ProtocolSettings settings = Soft with { Cells = new KeyCells([0.8, 1.3, 2]) };
        var random = new Random(1);
        double mean = settings.Gamma * Math.Sqrt(0.55 * 0.8), spread = Math.Sqrt((1.0775 + 0.55 * 0.8 * 0.01) / 2);
        double[] rounds = new double[13], bits = new double[13], errors = new double[13];
        for (int round = 0; round < Rounds; round++)
        {
            (double sin, double cos) = Math.SinCos(ProtocolSettings.AngleOf(round % 4) + channel.Phase);
            double re = Normal.Sample(random, mean * cos, spread), im = Normal.Sample(random, mean * sin, spread);
            if (double.Hypot(re, im) >= settings.DiscardRadius)
            {
                int cell = settings.Cells.CellOf(re, im);
                rounds[cell]++;
                bits[KeyCells.ClassOfRealBit(cell)]++;
                bits[KeyCells.ClassOfImaginaryBit(cell)]++;
                errors[KeyCells.ClassOfRealBit(cell)] += re > 0 == ((round & 2) != 0) ? 0 : 1;
                errors[KeyCells.ClassOfImaginaryBit(cell)] += im > 0 == ((round & 1) != 0) ? 0 : 1;
            }
        }

        double[] frequencies = HonestStatistics.Frequencies(settings, Detector.Paper, channel);
        Assert.Equal(1, frequencies.Sum(), 1e-12);
        foreach ((int cell, BitClass expected) in HonestStatistics.BitClasses(settings, Detector.Paper, channel).Index())
        {
            Assert.Equal(frequencies[settings.CellIndex(cell)] / settings.PKey, rounds[cell] / Rounds, 0.002);
            Assert.Equal(expected.Share, bits[cell] / bits.Sum(), 0.002);
            Assert.Equal(expected.ErrorRate, errors[cell] / bits[cell], 0.008);
        }
    }

    [Theory]
    [InlineData("give between 1 and 6")]
    [InlineData("key radius 0.3", 0.3, 1.0)]
    [InlineData("key radius 0.9", 1.0, 0.9)]
    [InlineData("key radius 9", 9.0)]
    [InlineData("key radius NaN", double.NaN)]
    public void Bad_key_radii_are_named(string message, params double[] radii) =>
        Assert.Contains(message, Assert.Throws<InputException>((Fine with { Cells = new KeyCells(radii) }).Validate).Message);
}
