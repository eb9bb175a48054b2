using System.Diagnostics;
using System.Runtime.CompilerServices;
using Qkd.Actors.Links;
using Qkd.Drivers;
using Qkd.Solver.Model;
using Qkd.Solver.Tradeoff;
using Qkd.Stages;
using Qkd.Stages.Announcement;
using Qkd.Stages.Authentication;
using Qkd.Stages.Decision;
using Qkd.Stages.Estimation;
using Qkd.Stages.Reconciliation;
using Qkd.Stages.Records;
using Qkd.Stages.Screening;

namespace Qkd.Actors.Sessions;

/// <summary>
/// One party's state of one session. It passes from stage to stage and belongs to one at a time;
/// the coordinator only delivers its messages or ends it.
/// </summary>
internal sealed class Session : IDisposable
{
    private readonly CancellationTokenSource stop = new();
    private readonly long startedAt = Stopwatch.GetTimestamp();
    private readonly NodeStatus status;
    private BitString? bits;
    private Ending? ending;

    public Session(Opening plan, Link link, PartyResources party, Activity? span)
    {
        (Plan, Span, status, Cancellation, PoolId) = (plan, span?.SetTag("qkd.session", plan.Number), party.Status, stop.Token, party.Keys.PoolId);
        Peer = new Conversation(plan, link, new Transcript(party.Keys.HashKey), Cancellation);
        Report = new SessionReport
        {
            Session = plan.Number,
            Id = Id,
            Started = DateTimeOffset.UtcNow,
            Rounds = plan.Rounds,
            AssumesCutoff = false,
            Settings = SettingsReport.Of(plan.Settings, plan.PhaseCorrection),
            Simulated = party.Simulated,
            Seconds = { ["total"] = 0 },
        };
    }

    public Opening Plan { get; }

    public Guid Id => Plan.Session;

    /// <summary>What the party's device is told.</summary>
    public AcquisitionRequest Request => new(Id, Plan.Number, Plan.FirstRound, Plan.Rounds, Plan.Settings, Plan.PhaseCorrection);

    public Conversation Peer { get; }

    public CancellationToken Cancellation { get; }

    public Activity? Span { get; }

    /// <summary>The authentication pool whose key hashes the transcript.</summary>
    public string PoolId { get; }

    public SessionReport Report { get; set; }

    /// <summary>Set once the session can no longer give a key. Later stages then pass it on untouched.</summary>
    public Ending? Ending => Volatile.Read(ref ending);

    public Calibration Calibration { get => field ?? throw NotYet(); set; }

    /// <summary>The calibrated detector after the margin: entries must be valid for it.</summary>
    public Detector Trusted => Report.Calibration?.Trusted ?? throw NotYet();

    public AliceRounds? Symbols { get; set; }

    public BobRounds? Outcomes { get; set; }

    /// <summary>What Bob's samples showed that forbids a key, unless the counts name a likelier cause.</summary>
    public string? Doubt { get; set; }

    /// <summary>The test rounds along the session, as they are announced.</summary>
    public StretchScreen Stretches => field ??= new StretchScreen(Plan.Settings);

    public bool RecordingSpent { get; set; }

    /// <summary>The ids of the M committed entries.</summary>
    public string[] Shortlist { get => field ?? throw NotYet(); set; }

    public ChannelEstimate Estimate => Report.Estimate ?? throw NotYet();

    /// <summary>The committed entry that gives the longest key.</summary>
    public TradeoffEntry? Entry { get; set; }

    public KeyLength Length { get => field ?? throw NotYet(); set; }

    /// <summary>At Alice, where reconciliation does not aim at the highest efficiency.</summary>
    public double? AimedEfficiency { get; set; }

    public FrameCode[] Frames { get => field ?? throw NotYet(); set; }

    /// <summary>The raw key, then the confirmed frames, then the secret key. What it replaces is wiped.</summary>
    public BitString Bits
    {
        get => bits ?? throw NotYet();
        set
        {
            bits?.Clear();
            bits = value;
        }
    }

    public bool PadSpent { get; set; }

    /// <summary>The key is in the store, whatever ended the session at the same moment.</summary>
    public bool Committed { get; set; }

    /// <summary>The first ending stands. Returns whether this was it.</summary>
    public bool End(Ending why)
    {
        bool first = Interlocked.CompareExchange(ref ending, why, null) is null;
        stop.Cancel();
        return first;
    }

    public void ShowProgress(string stage, double progress)
    {
        if (Ending is null)
        {
            status.Sessions[Plan.Number] = new SessionProgress(Plan.Number, stage, progress, Report.Started);
        }
    }

    public SessionReport FinalReport()
    {
        SessionReport timed = Report with { Seconds = new(Report.Seconds) { ["total"] = Stopwatch.GetElapsedTime(startedAt).TotalSeconds } };
        return Committed
            ? timed with { Outcome = SessionOutcome.Key }
            : timed with { Outcome = Ending?.Outcome ?? SessionOutcome.Aborted, Reason = Ending?.Reason, KeyBits = 0 };
    }

    /// <summary>Only once no stage holds the session: wiping bits under a running stage could store a key of zeros.</summary>
    public void Dispose()
    {
        stop.Cancel();
        stop.Dispose();
        Symbols?.Clear();
        Outcomes?.Clear();
        bits?.Clear();
    }

    private static InvalidOperationException NotYet([CallerMemberName] string part = "") => new($"no stage has set {part} yet");
}
