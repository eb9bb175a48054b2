using Qkd.Actors.Links;

namespace Qkd.Actors.Work;

/// <summary>A worker node pulls work by saying how many jobs it takes at once.</summary>
internal sealed record Capacity(int Slots) : IWireMessage;

/// <summary>A worker's word on one job.</summary>
internal abstract record JobReply(long Job) : IWireMessage;

/// <summary>The worker lost the job through an error of its own.</summary>
internal sealed record Dropped(long Job) : JobReply(Job);

internal sealed record Abandon(long Job) : IWireMessage;

/// <summary>A piece of work, wanted until its token is cancelled.</summary>
internal abstract class Job(CancellationToken cancellation)
{
    private static long lastId;

    public long Id { get; } = Interlocked.Increment(ref lastId);

    public CancellationToken Cancellation => cancellation;

    /// <summary>Raw bits that finishing it adds to a worker's throughput.</summary>
    public virtual long Bits => 0;

    public int Drops { get; set; }

    /// <summary>Starts the job from the beginning on a worker, the first or a later one.</summary>
    public abstract void Assign(Link worker);

    /// <summary>Returns whether the job is finished.</summary>
    public abstract bool Accept(JobReply reply, Link worker);

    /// <summary>Worker after worker has failed on it.</summary>
    public abstract void GiveUp();
}

/// <summary>Carries a change to a job over to the desk, which alone touches a job once it is submitted.</summary>
internal sealed record JobUpdate(Action Apply);
