using Qkd.Actors.Sessions;
using Qkd.Hosting;
using Qkd.Solver.Model;
using Qkd.Solver.Tuning;

namespace Qkd.Library;

/// <summary>How finely Bob describes his outcomes.</summary>
public enum LinkProfile
{
    /// <summary>The paper's six test regions.</summary>
    Paper,

    /// <summary>More test regions, and weak key rounds discarded.</summary>
    Fine,

    /// <summary>As <see cref="Fine"/>, and Bob announces how reliable each key bit is.</summary>
    Soft,
}

/// <summary>A link and the size of its sessions. Noise is in shot-noise units.</summary>
public sealed class Link
{
    /// <summary>Bob's detection efficiency. A wrong value can make a key insecure.</summary>
    public required double EtaD { get; init; }

    /// <summary>Bob's electronic noise. A session takes its receiver's measurement instead, if there is one.</summary>
    public required double NuEl { get; init; }

    /// <summary>The expected loss, as a length of fibre at 0.2 dB/km. No key's security rests on it.</summary>
    public required double DistanceKm { get; init; }

    /// <summary>The expected excess noise. No key's security rests on it.</summary>
    public double ExcessNoise { get; init; } = Channel.PaperExcessNoise;

    /// <summary>Rounds in a session, from 1e3 to 1e9.</summary>
    public long Rounds { get; init; } = 10_000_000;

    /// <summary>The amplitude of Alice's states. Sessions need it stated; a solve chooses one where it is null.</summary>
    public double? Gamma { get; init; }

    /// <summary>The profile of the settings.</summary>
    public LinkProfile Profile { get; init; } = LinkProfile.Soft;

    internal SessionPolicy ToPolicy()
    {
        Limits.DistanceKm.Require(nameof(DistanceKm), DistanceKm);
        Limits.NoiseSnu.Require(nameof(ExcessNoise), ExcessNoise);
        InputException.ThrowUnless(Enum.IsDefined(Profile), $"{nameof(Profile)} {Profile} is not a profile");
        var policy = new SessionPolicy
        {
            Rounds = Rounds,
            Choice = new SettingsChoice(Enum.Parse<Profile>(Profile.ToString()), Gamma),
            Channel = Channel.AtDistance(DistanceKm, ExcessNoise),
            ChannelStated = true,
            Detector = new Detector(EtaD, NuEl),
        };
        Limits.Rounds.Require(nameof(Rounds), Rounds);
        Limits.Gamma.Require(nameof(Gamma), Gamma);
        Limits.EtaD.Require(nameof(EtaD), EtaD);
        Limits.NoiseSnu.Require(nameof(NuEl), NuEl);
        return policy;
    }
}
