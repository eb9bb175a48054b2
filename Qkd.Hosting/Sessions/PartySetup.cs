using Microsoft.Extensions.Logging;
using Qkd.Actors;
using Qkd.Actors.Sessions;
using Qkd.Drivers;
using Qkd.Drivers.Recordings;
using Qkd.Hosting.Devices;
using Qkd.Stages;
using Qkd.Storage;
using Qkd.Storage.History;
using Qkd.Storage.Keys;
using Qkd.Storage.Replays;
using Qkd.Storage.Tradeoffs;

namespace Qkd.Hosting.Sessions;

/// <summary>
/// Opens and owns a party's drivers and stores. The drivers and settings are checked first,
/// and the stores opened only afterwards, so that bad input leaves them as they were.
/// </summary>
internal sealed class PartySetup : IDisposable
{
    private readonly Stack<IDisposable> owned = new();
    private readonly LinkOptions link;
    private readonly Party party;
    private readonly IRandomSource seeds;

    public PartySetup(LinkOptions link, Party party)
    {
        (this.link, this.party) = (link, party);
        link.Validate();
        Device = Own<IDevice>(party == Party.Alice
            ? link.Devices.OpenTransmitter(link)
            : link.Devices.OpenReceiver(link, link.Randomness.Open(party, "designations")));
        seeds = Own(link.Randomness.Open(party, "seeds"));
    }

    public IDevice Device { get; }

    /// <param name="decoderSecret">Empty for Bob.</param>
    /// <param name="attended">Whether each report is printed anyway.</param>
    public PartyResources OpenStores(byte[] linkSecret, byte[] decoderSecret, NodeStatus status, ILoggerFactory logs, bool attended = false)
    {
        SessionPolicy policy = link.PolicyFor(Device);
        DataFolder data = link.Data;
        Own(Claim(data));
        if (!attended && Device is RecordedDevice recorded)
        {
            logs.CreateLogger(party.ToString()).LogInformation("Read {Recording}", recorded.Source.Summary);
        }

        return new PartyResources
        {
            Party = party,
            Policy = policy,
            Device = Device,
            Seeds = seeds,
            Tradeoffs = Own(new TradeoffDatabase(data.Tradeoffs)),
            History = Own(new SessionHistory(data.History(party))),
            Keys = Own(new KeyStore(data.Keys(party), link.KeyCapacityBits)),
            Replays = link.Devices is SimulatorOptions ? null : Own(new ReplayLog(data.Replays(party))),
            LinkSecret = linkSecret,
            DecoderSecret = decoderSecret,
            Status = status,
            Log = logs.CreateLogger(party.ToString()),
            Attended = attended,
        };
    }

    public void Dispose()
    {
        while (owned.TryPop(out IDisposable? resource))
        {
            resource.Dispose();
        }
    }

    // Two processes acting as one party would commit keys in different orders. The lock ends with the process.
    private FileStream Claim(DataFolder data)
    {
        string path = Path.Combine(data.Of(party), "lock");
        InputException.ThrowUnless(!File.Exists(data.Root), $"{link.Origin.Label("data")} {data.Root} is a file, not a folder");
        try
        {
            PrivateFiles.CreateFolder(data.Of(party));
            return PrivateFiles.Open(path, FileMode.OpenOrCreate, FileShare.None);
        }
        catch (IOException error)
        {
            throw new InputException(File.Exists(path)
                ? $"{data.Root} is in use by another qkd process: stop it, or choose another folder"
                : $"{data.Root} cannot be used as the data folder: {error.Message}", error);
        }
    }

    private T Own<T>(T resource)
    {
        if (resource is IDisposable disposable)
        {
            owned.Push(disposable);
        }

        return resource;
    }
}
