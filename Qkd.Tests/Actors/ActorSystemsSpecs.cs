using Akka.Actor;
using Akka.Event;
using Qkd.Actors;
using Qkd.Tests.Actors.Tls;

namespace Qkd.Tests.Actors;

public class ActorSystemsSpecs
{
    [Fact]
    public async Task Akkas_own_errors_show_once_at_the_default_level_and_its_warnings_do_not()
    {
        using var log = new KeptLog();
        using ActorSystem system = ActorSystems.CreateLocal(log);

        system.Log.Warning("a node is absent");
        system.Log.Error("a message was too large");
        system.Log.Error("a message was too large");
        system.Log.Error("the end");

        await log.Shows("the end");
        Assert.Equal(["a message was too large", "the end"], log.Lines.Select(line => line.Split(": ")[^1]));
    }
}
