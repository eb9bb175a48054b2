using Qkd.Actors.Protocol;
using Qkd.Actors.Sessions;
using Qkd.Actors.Solving;
using Qkd.Solver.Model;
using Qkd.Solver.Tradeoff;
using Qkd.Solver.Tuning;
using Qkd.Stages.Records;

namespace Qkd.Tests.Actors.Protocol;

public class CommitmentStageSpecs
{
    [Theory]
    [InlineData("on", 3)]
    [InlineData("off", 1)]
    public async Task The_parties_fetch_each_others_valid_entries_and_pay_for_the_choice(string unionBound, int charged)
    {
        await using var link = new TappedLink($"candidates=all union-bound={unionBound}");
        TradeoffEntry alices = Entry(link, nuEl: 0.075), bobs = Entry(link, nuEl: 0.076), invalid = Entry(link, nuEl: 0.08);
        link.Alice.Tradeoffs.Add(alices, live: false);
        link.Bob.Tradeoffs.Add(bobs, live: false);
        link.Bob.Tradeoffs.Add(invalid, live: false);
        Tap tap = link.Start();

        var (alice, _) = await link.Next();

        DecisionReport decision = alice.Decision!;
        Assert.Equal((3, unionBound == "on"), (decision.Candidates, decision.UnionBound));
        Assert.Equal(decision.Alpha / (decision.Alpha - 1) * Math.Log2(charged / 9e-11) - 2, decision.FiniteSizeBits, 6);
        Assert.True(link.Bob.Tradeoffs.Contains(alices.Id) && link.Alice.Tradeoffs.Contains(bobs.Id));
        Assert.DoesNotContain(invalid.Id, tap.Seen.OfType<Offer>().SelectMany(offer => offer.Entries));
        Assert.Equal(2, tap.Seen.TakeWhile(message => message is not Outcomes).OfType<Offer>().Count());
    }

    [Fact]
    public async Task An_entry_whose_kappa_was_raised_on_the_way_is_refused()
    {
        await using var link = new TappedLink();
        link.Start(message => message is Supply supply ? supply with { Entry = supply.Entry with { Kappa = supply.Entry.Kappa + 1e-3 } } : message);

        var (alice, _) = await link.Next();

        Assert.Equal(SessionOutcome.Aborted, alice.Outcome);
        Assert.Contains("Alice's commitment failed", alice.Reason);
    }

    [Fact]
    public async Task The_database_serves_when_the_solver_node_is_late()
    {
        await using var link = new TappedLink("solve-wait=0.1");
        TradeoffEntry stored = Entry(link, nuEl: 0.076);
        link.Bob.Tradeoffs.Add(stored, live: false);

        // A solver that is listed but never answers.
        link.Bob.Status.Workers["silent"] = new("silent", "solver", 1, 0, null);
        link.Start();
        var (alice, _) = await link.Next();

        Assert.Equal((SessionOutcome.Key, stored.Id), (alice.Outcome, alice.Decision!.Entry));
    }

    [Fact]
    public async Task An_entry_that_arrives_during_the_light_serves_the_next_session_only()
    {
        await using var link = new TappedLink("solve-wait=0 sessions=2");
        TradeoffEntry stored = Entry(link, nuEl: 0.074), late = Entry(link, nuEl: 0.0765);
        link.Bob.Tradeoffs.Add(stored, live: false);
        link.Bob.Status.Workers["silent"] = new("silent", "solver", 1, 0, null);
        Tap tap = link.Start(message =>
        {
            if (message is Transmitted)
            {
                link.Bob.Tradeoffs.Add(late, live: true);
            }

            return message;
        });

        var (first, _) = await link.Next();
        var (second, _) = await link.Next();

        Assert.Equal((stored.Id, late.Id), (first.Decision!.Entry, second.Decision!.Entry));
        Assert.Equal(2, tap.Seen.TakeWhile(message => message is not Transmitted).OfType<Offer>().Count());
        Assert.Equal(["calibration", "commitment", "acquisition"], first.Seconds.Keys.Skip(1).Take(3));
    }

    [Fact]
    public async Task For_speed_the_first_entry_lies_on_the_safe_side_and_serves_the_next_calibrations()
    {
        await using var link = new TappedLink("goal=key-per-second sessions=3");
        link.Start();

        SessionReport[] reports = [(await link.Next()).Alice, (await link.Next()).Alice, (await link.Next()).Alice];

        TradeoffEntry first = link.Alice.Tradeoffs.Find(reports[0].Decision!.Entry)!;
        Detector trusted = reports[0].Calibration!.Trusted;
        Assert.True(first.Detector.EtaD > trusted.EtaD && first.Detector.NuEl < trusted.NuEl);
        Assert.All(reports, report => Assert.Equal(SessionOutcome.Key, report.Outcome));
        Assert.Equal(first.Id, reports[1].Decision!.Entry);
        await link.AssertEqualKeys();
    }

    [Theory]
    [InlineData(0.00001, 0, true)]
    [InlineData(0.002, 0, false)]
    [InlineData(0, 2, false)]
    public void The_light_does_not_wait_for_a_gain_of_under_a_per_cent(double moreNuEl, double moreKm, bool near)
    {
        var link = new LinkModel(Channel.AtDistance(5), Detector.Paper, 10_000_000);
        TradeoffProblem solved = link.ProblemAt(Profiles.Choose(new SettingsChoice(Profile.Paper), link));
        TradeoffProblem next = solved with
        {
            Detector = Detector.Paper with { NuEl = Detector.Paper.NuEl + moreNuEl },
            Design = Channel.AtDistance(5 + moreKm),
        };

        Assert.Equal(near, TradeoffSolver.Solve(solved, null, TestContext.Current.CancellationToken).IsNear(next, link.Rounds));
    }

    private static TradeoffEntry Entry(TappedLink link, double nuEl)
    {
        SessionPolicy policy = link.Alice.Policy;
        OperatingPoint point = Profiles.Choose(policy.Choice, new LinkModel(policy.Channel, policy.Detector, policy.Rounds));
        return TradeoffSolver.Solve(new TradeoffProblem(point.Settings, new Detector(0.56, nuEl), policy.Channel, point.Alpha));
    }
}
