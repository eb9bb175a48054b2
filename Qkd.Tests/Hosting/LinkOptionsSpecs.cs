using Microsoft.Extensions.Logging.Abstractions;
using Qkd.Actors.Sessions;
using Qkd.Drivers.Simulation;
using Qkd.Hosting.Configuration;
using Qkd.Hosting.Devices;
using Qkd.Hosting.Sessions;
using Qkd.Solver.Model;
using Qkd.Storage;

namespace Qkd.Tests.Hosting;

public class LinkOptionsSpecs
{
    [Fact]
    public void Code_and_text_have_the_same_defaults()
    {
        LinkOptions read = SessionSettings.ReadLocal(SettingValues.None);

        Assert.Equal(new LinkOptions(read.Data, read.Devices) { Policy = new() { Sessions = 1, ChannelStated = true }, Origin = read.Origin }, read);
    }

    [Theory]
    [InlineData(0.5, 1_000_000, "EpsilonPa 0.5 must be")]
    [InlineData(double.NaN, 1_000_000, "EpsilonPa NaN must be")]
    [InlineData(1e-10, 10, "Rounds 10 must be")]
    public void A_value_out_of_range_is_refused_before_a_store_is_made(double epsilonPa, long rounds, string cause)
    {
        using var folder = new TempFolder();
        var options = new LinkOptions(new DataFolder(folder["data"]), new SimulatorOptions(new SimulatedLink(Channel.AtDistance(5), Detector.Paper, 1)))
        {
            Policy = new SessionPolicy { EpsilonPa = epsilonPa, Rounds = rounds },
        };

        Assert.Contains(cause, Assert.Throws<InputException>(() => new LocalLink(options, new Decoders(), NullLoggerFactory.Instance)).Message);
        Assert.False(Directory.Exists(folder["data"]));
    }
}
