using Qkd.Actors.Decoding;
using Qkd.Actors.Links;
using Qkd.Actors.Protocol;
using Qkd.Actors.Sessions;
using Qkd.Actors.Work;
using Qkd.Stages;
using Qkd.Stages.Decision;
using Qkd.Stages.Records;

namespace Qkd.Tests.Actors.Protocol;

public class ReconciliationStageSpecs
{
    [Fact]
    public async Task The_leakage_charged_covers_every_reconciliation_bit_on_a_tap()
    {
        await using var link = new TappedLink();
        Tap tap = link.Start();

        var (alice, bob) = await link.Next();

        // Whatever crosses between the plan and the decision must be accounted for here, or the test fails on it.
        int frames = alice.Reconciliation!.Frames;
        IWireMessage[] crossed = [.. tap.Seen.OfType<SessionMessage>()
            .SkipWhile(message => message is not FramesPlanned).Skip(1).TakeWhile(message => message is not Decided)];
        double seen = crossed.Sum(message => message switch
        {
            Syndrome syndrome => syndrome.Bits.Length,
            RescueChecks rescue => rescue.Bits?.Length ?? 0,
            Answer answer => Math.Log2(frames) + (answer.Kind == FrameAnswer.More ? 1 : 2),
            FrameTags tags => tags.Tags.Sum(tag => tag.Length),
            Verdicts verdicts => verdicts.Equal.Length,
            _ => throw new InvalidOperationException($"{message.GetType().Name} is not charged"),
        });
        Assert.Contains(crossed, message => message is RescueChecks);
        Assert.InRange(alice.Reconciliation.LeakedBits, seen, seen + crossed.Length);
        Assert.Equal(alice.Reconciliation, bob.Reconciliation);
        Assert.Equal(alice.KeyBits / 8, (await link.AssertEqualKeys()).Length);
    }

    [Fact]
    public async Task A_frame_that_decodes_to_the_wrong_word_is_dropped_and_charged_in_full()
    {
        await using var link = new TappedLink("rounds=2e6 frame-bits=150000");
        Tap tap = link.StartParties();
        int decoded = 0;
        link.StartDecoder(message =>
        {
            if (message is not Decoded { Errors: { } errors } result || ++decoded != 2)
            {
                return message;
            }

            errors[17] = !errors[17];
            return result with { };
        });

        var (alice, bob) = await link.Next();

        ReconciliationReport leaked = alice.Reconciliation!;
        Assert.Equal((SessionOutcome.Key, 1), (alice.Outcome, leaked.FailedFrames));
        Assert.Equal(tap.Seen.OfType<FramesPlanned>().Single().Frames[1].KeyBits, leaked.FailedFrameBits);
        Assert.Equal(leaked.SyndromeBits + leaked.RescueBits + leaked.FailedFrameBits + leaked.HashBits + leaked.FeedbackBits, leaked.LeakedBits);
        Assert.Equal(leaked, bob.Reconciliation);
        await link.AssertEqualKeys();
    }

    [Fact]
    public async Task A_frame_whose_decoder_is_lost_in_its_rescue_rounds_leaks_nothing_new()
    {
        await using TappedLink calm = new(), troubled = new();
        calm.Start();
        troubled.StartParties();
        int rescues = 0;
        Tap decoder = troubled.StartDecoder(message => message is Rescue && ++rescues == 2 ? Tap.Cut : message);

        var (expected, _) = await calm.Next();
        var (alice, _) = await troubled.Next();

        Assert.Equal(alice.Reconciliation!.Frames + 1, decoder.Seen.OfType<Decode>().Count());
        Assert.Equal(expected.Reconciliation, alice.Reconciliation);
    }

    [Fact]
    public async Task A_decoder_whose_device_fails_restarts_and_gets_the_frame_again()
    {
        await using var link = new TappedLink();
        link.StartParties();
        int frames = 0;

        // A syndrome of the wrong length makes the device throw, as a lost GPU would.
        Tap decoder = link.StartDecoder(message => message is Decode decode && ++frames == 1 ? decode with { Syndrome = new BitString(1) } : message);
        var (alice, _) = await link.Next();

        Assert.Single(decoder.Seen.OfType<Dropped>());
        Assert.Equal((SessionOutcome.Key, 0), (alice.Outcome, alice.Reconciliation!.FailedFrames));
    }

    [Fact]
    public async Task Without_a_decoder_the_session_waits_and_says_so_while_the_next_is_acquired()
    {
        await using var link = new TappedLink("sessions=3");
        Tap tap = link.StartParties();

        await Eventually.Holds("two sessions wait for a decoder",
            () => link.Alice.Status.Problems.Values.Any(problem => problem.Contains("No decoder")) && tap.Seen.OfType<FramesPlanned>().Count() == 2);
        Assert.Equal(2, tap.Seen.OfType<Opening>().Count());
        link.StartDecoder();

        for (int session = 1; session <= 3; session++)
        {
            var (alice, _) = await link.Next();
            Assert.Equal((session, SessionOutcome.Key), (alice.Session, alice.Outcome));
        }
    }
}
