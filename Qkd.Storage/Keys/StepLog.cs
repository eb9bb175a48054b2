using System.Security.Cryptography;

namespace Qkd.Storage.Keys;

/// <summary>One change of a store. The random token tells it from the change that a restored copy makes under the same number.</summary>
/// <param name="Store">Names the store from its creation, or from the last time that it was emptied.</param>
internal sealed record Step(string Store, long Number, string Token);

/// <summary>A store's steps, from the latest that the peer is known to remember. Whatever writes is used inside a change.</summary>
internal sealed class StepLog(Database database)
{
    public Step Latest => Select("ORDER BY n DESC LIMIT 1")[0];

    /// <param name="confirmed">The peer remembers this step or a later one, so earlier ones are forgotten.</param>
    public Step Take(long confirmed)
    {
        Step latest = Latest, next = latest with { Number = latest.Number + 1, Token = $"{Guid.NewGuid():N}" };
        database.Execute("INSERT INTO steps VALUES (?1, ?2, ?3)", next.Number, next.Store, next.Token);
        database.Execute("DELETE FROM steps WHERE n < ?1", confirmed);
        return next;
    }

    /// <summary>Whether this store took the step, and so has not gone back behind it.</summary>
    public bool Includes(Step step) =>
        step.Number < database.Number("SELECT min(n) FROM steps") || Select("WHERE n = ?1", step.Number).Contains(step);

    public void BeginAnew() =>
        database.Execute("DELETE FROM steps; INSERT INTO steps VALUES (0, ?1, '')", RandomNumberGenerator.GetHexString(32));

    private List<Step> Select(string clause, params object[] values) => database.Query(
        $"SELECT store, n, token FROM steps {clause}", row => new Step(row.GetString(0), row.GetInt64(1), row.GetString(2)), values);
}
