using System.Numerics;
using System.Runtime.InteropServices;
using Qkd.Actors.Sessions;
using Qkd.Drivers;
using Qkd.Drivers.Randomness;
using Qkd.Solver.Model;
using Qkd.Stages.Announcement;
using Qkd.Stages.Categorisation;
using Qkd.Stages.Phase;
using Qkd.Stages.Records;

namespace Qkd.Actors.Protocol;

/// <summary>Places the pilots. They may be public, so a short seed will do.</summary>
internal sealed record PilotSeed(long Seed) : SessionMessage;

/// <summary>The next level's symbols, or a part of them.</summary>
internal sealed record PilotSymbols(byte[] Symbols) : SessionMessage;

/// <param name="Tracking">Null asks for twice the pilots.</param>
internal sealed record PilotVerdict(TrackingReport? Tracking) : SessionMessage;

/// <summary>Alice discloses ever more pilots until Bob knows the phase. Both then drop them, before any round is designated (docs/phase.md).</summary>
internal static class PilotExchange
{
    private const int MessageSymbols = 1 << 19;

    public static void AsAlice(PartyResources party, Session session, HeldRounds<byte> symbols)
    {
        long seed = 0;
        party.Seeds.Fill(MemoryMarshal.AsBytes(new Span<long>(ref seed)));
        FreshRounds.SpendRecording(party, session);
        session.Peer.Send(new PilotSeed(seed));
        Pilots pilots = Fewest(session, seed);
        TrackingReport? tracking;
        while ((tracking = Disclose(session, pilots, symbols)) is null)
        {
            pilots = pilots.Level + 1 < Pilots.Levels
                ? pilots with { Level = pilots.Level + 1 }
                : throw SessionEndedException.Fault("Bob asked for more pilots than a session has");
        }

        session.Symbols = new AliceRounds(session.Plan.Settings, Shorten(session, pilots, tracking));
        foreach ((long first, byte[] block) in symbols.Blocks)
        {
            session.Symbols.Append(pilots.Remove(block.AsSpan(), first));
        }
    }

    public static void AsBob(PartyResources party, Session session, SampleSetup setup, HeldRounds<float> re, HeldRounds<float> im)
    {
        Pilots fewest = Fewest(session, session.Peer.Receive<PilotSeed>().Seed);
        FreshRounds.SpendRecording(party, session);
        PhaseTrack track = Follow(session, fewest, setup, re, im);
        while (track.WantsMore(session.Plan.Settings.Gamma))
        {
            session.Peer.Send(new PilotVerdict(null));
            track = Follow(session, fewest with { Level = track.Pilots.Level + 1 }, setup, re, im);
        }

        session.Peer.Send(new PilotVerdict(track.Report));
        session.Outcomes = new BobRounds(session.Plan.Settings, Shorten(session, track.Pilots, track.Report));
        var categoriser = new Categoriser(session.Plan.Settings, phaseCorrection: 0, setup.Random);
        foreach (((long first, float[] real), (_, float[] imaginary)) in re.Blocks.Zip(im.Blocks))
        {
            session.Cancellation.ThrowIfCancellationRequested();
            track.TurnBack(real, imaginary, first);
            Span<float> kept = track.Pilots.Remove(real.AsSpan(), first);
            byte[] outcomes = new byte[kept.Length];
            categoriser.Categorise(kept, track.Pilots.Remove(imaginary.AsSpan(), first), outcomes);
            session.Outcomes.Append(outcomes);
            Array.Clear(outcomes);
        }
    }

    private static Pilots Fewest(Session session, long seed)
    {
        byte[] offsets = new byte[session.Plan.Rounds / Pilots.Stretch];
        new SeededRandomSource(seed, "pilots").Fill(offsets);
        return new Pilots(offsets, Level: 0);
    }

    private static TrackingReport? Disclose(Session session, Pilots pilots, HeldRounds<byte> symbols)
    {
        foreach (byte[] part in Enumerable.Range(0, pilots.Count).Select(pilot => symbols[pilots.RoundOf(pilot)]).Chunk(MessageSymbols))
        {
            session.Peer.Send(new PilotSymbols(part));
        }

        return session.Peer.Receive<PilotVerdict>().Tracking;
    }

    private static PhaseTrack Follow(Session session, Pilots pilots, SampleSetup setup, HeldRounds<float> re, HeldRounds<float> im)
    {
        List<byte> symbols = new(pilots.Count);
        while (symbols.Count < pilots.Count)
        {
            symbols.AddRange(session.Peer.Receive<PilotSymbols>().Symbols);
        }

        if (symbols.Count != pilots.Count || symbols.Exists(symbol => symbol > 3))
        {
            throw SessionEndedException.Fault("Alice's pilot symbols do not match the pilots");
        }

        Complex[] back = [.. Enumerable.Range(0, 4).Select(symbol => Complex.FromPolarCoordinates(1, -ProtocolSettings.AngleOf(symbol)))];
        Complex Pilot(int pilot) => new Complex(re[pilots.RoundOf(pilot)], im[pilots.RoundOf(pilot)]) * back[symbols[pilot]];
        return new PhaseTrack(pilots, new PilotSeries(pilots.Count, Pilot), setup.FrameStarts);
    }

    /// <summary>Returns the rounds that remain.</summary>
    private static long Shorten(Session session, Pilots pilots, TrackingReport tracking)
    {
        session.Report = session.Report with
        {
            Rounds = session.Plan.Rounds - pilots.Count,
            Tracking = tracking with { PilotRounds = pilots.Count },
            Settings = session.Report.Settings with { PhaseCorrection = 0 },
        };
        return session.Report.Rounds;
    }
}
