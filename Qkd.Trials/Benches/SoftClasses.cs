using Qkd.Solver.Model;
using Qkd.Solver.Tuning;
using Qkd.Stages.Reconciliation;

namespace Qkd.Trials.Benches;

internal static class SoftClasses
{
    /// <summary>Bits in the classes that a soft session of 1e8 rounds has at this distance, with the paper's detector.</summary>
    public static RawKeyChannel At(double distanceKm, long bits)
    {
        var link = new LinkModel(Channel.AtDistance(distanceKm), Detector.Paper, 100_000_000);
        ProtocolSettings settings = Profiles.Choose(new SettingsChoice(Profile.Soft), link).Settings;
        return RawKeyChannel.Expected(HonestStatistics.BitClasses(settings, link.Detector, link.Channel), bits);
    }
}
