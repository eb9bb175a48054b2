using Qkd.Drivers.Waveforms;
using static Qkd.Tests.Waveforms.SimulatedTraces;

namespace Qkd.Tests.Waveforms;

public sealed class LayoutFileSpecs
{
    [Theory]
    [InlineData("pulsed")]
    [InlineData("continuous")]
    public void The_examples_state_the_defaults(string kind) =>
        Assert.Equal(LayoutOf(kind, 250_000), LayoutFile.Read(Path.Combine(AppContext.BaseDirectory, "layouts", $"{kind}.json")));

    [Theory]
    [InlineData("pulsed", "\"version\": 2, \"chirp\": 1", "it has version 2")]
    [InlineData("burst", "", "kind must be")]
    [InlineData("pulsed", "\"roll_off\": 0.5", "a pulsed layout has no field 'roll_off'")]
    [InlineData("pulsed", "\"adc_bits\": 8", "adc_bits is given twice")]
    [InlineData("pulsed", "\"width\": \"7 ns\"", "width must be a number")]
    [InlineData("pulsed", "\"width\": 15e-9", "neighbouring pulses overlap")]
    [InlineData("pulsed", "\"zc_length\": 30", "share no factor")]
    [InlineData("pulsed", "\"zc_length\": 30.5", "whole number")]
    [InlineData("pulsed", "# a comment", "line 2")]
    [InlineData("continuous", "\"pilots_frequencies\": [200e6]", "a list of two numbers")]
    [InlineData("continuous", "\"pilots_frequencies\": [150e6, 220e6]", "from the symbols' band")]
    [InlineData("continuous", "\"symbol_rate\": 90e6", "whole multiple of symbol_rate")]
    [InlineData("continuous", "\"beat_range\": [-50e6, 50e6]", "overlaps its mirror image")]
    public void A_layout_that_cannot_serve_is_refused_by_its_field(string kind, string more, string cause) =>
        Assert.Contains(cause, Assert.Throws<InputException>(() => LayoutOf(kind, 10_000, more)).Message);

    [Theory]
    [InlineData(0, 1)]
    [InlineData(2, 1 + 50 + 1225)]
    public void Eve_is_granted_every_way_to_lose_that_many_of_fifty_frames(int skipped, int choices)
    {
        var selection = new FrameSelection(LayoutOf("continuous", 1000), [.. Enumerable.Range(0, skipped)]);

        Assert.Equal(choices, selection.Choices((50L - skipped) * selection.Layout.Rounds.Count));
    }

    [Fact]
    public void Symbols_are_renumbered_past_the_edges_and_the_skipped_frames()
    {
        var selection = new FrameSelection(LayoutOf("continuous", 1000), Skipped: [1]);

        long?[] rounds = [.. new long[] { 7, 8, 991, 992, 1500, 2007, 2008, 3008 }.Select(selection.RoundOfSymbol)];

        Assert.Equal([null, 0, 983, null, null, null, 984, 1968], rounds);
    }
}
