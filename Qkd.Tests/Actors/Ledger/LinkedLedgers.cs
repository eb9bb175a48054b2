using Akka.Actor;
using Microsoft.Extensions.Logging.Abstractions;
using Qkd.Actors;
using Qkd.Actors.Ledger;
using Qkd.Storage;
using Qkd.Tests.Storage.Keys;

namespace Qkd.Tests.Actors.Ledger;

/// <summary>Two stores whose ledger actors run on a system that a test can stop and replace.</summary>
internal sealed class LinkedLedgers : IAsyncDisposable
{
    private ActorSystem? system;

    /// <param name="patienceSeconds">Long by default, so that a loaded machine is not taken for an absent peer.</param>
    public LinkedLedgers(double patienceSeconds = 60, double comparisonSeconds = 0)
    {
        KeyDelivery For(Party party) =>
            new(Stores[party], party, StorePair.Terms, new NodeStatus($"{party}", $"{party}"), NullLogger.Instance)
            {
                Patience = TimeSpan.FromSeconds(patienceSeconds),
                ComparisonWait = TimeSpan.FromSeconds(comparisonSeconds),
            };
        (Alice, Bob) = (For(Party.Alice), For(Party.Bob));
    }

    public StorePair Stores { get; } = new();

    public KeyDelivery Alice { get; }

    public KeyDelivery Bob { get; }

    public Task Start() => KeyDelivery.StartBoth(
        system = ActorSystems.CreateLocal(NullLoggerFactory.Instance), [1, 2, 3], Alice, Bob, TestContext.Current.CancellationToken);

    public Task Stop() => system?.Terminate() ?? Task.CompletedTask;

    public async ValueTask DisposeAsync()
    {
        await Stop();
        Stores.Dispose();
    }
}
