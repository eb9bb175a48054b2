using Qkd.Storage.Keys;

namespace Qkd.Actors.Ledger;

/// <summary>Commits claims in groups: those that arrive during one commit share the next.</summary>
/// <param name="committed">Called after each commit, before its callers get their keys.</param>
internal sealed class ClaimQueue(HeldKeys held, Action committed)
{
    private readonly Lock turn = new();
    private List<(Claim Claim, TaskCompletionSource<ClaimResult> Result)> waiting = [];
    private bool serving;

    public Task<ClaimResult> Add(Claim claim)
    {
        var result = new TaskCompletionSource<ClaimResult>(TaskCreationOptions.RunContinuationsAsynchronously);
        lock (turn)
        {
            waiting.Add((claim, result));
            if (!serving)
            {
                serving = true;
                _ = Task.Run(Serve);
            }
        }

        return result.Task;
    }

    private void Serve()
    {
        while (TakeAll() is [_, ..] group)
        {
            try
            {
                ClaimResult[] results = held.Claim([.. group.Select(entry => entry.Claim)]);
                committed();
                foreach (var (entry, result) in group.Zip(results))
                {
                    entry.Result.SetResult(result);
                }
            }
            catch (Exception error)
            {
                group.ForEach(entry => entry.Result.SetException(error));
            }
        }
    }

    private List<(Claim Claim, TaskCompletionSource<ClaimResult> Result)> TakeAll()
    {
        lock (turn)
        {
            var group = waiting;
            waiting = [];
            serving = group.Count > 0;
            return group;
        }
    }
}
