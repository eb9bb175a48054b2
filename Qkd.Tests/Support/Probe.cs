using System.Threading.Channels;
using Akka.Actor;

namespace Qkd.Tests.Support;

/// <summary>An actor that owns one child and hands what it receives to the test.</summary>
internal sealed class Probe
{
    private readonly Channel<object> inbox = Channel.CreateUnbounded<object>();

    public Probe(ActorSystem system, string name, Props child, string childName = "link") =>
        Child = system.ActorOf(Props.Create(() => new Owner(child, childName, inbox.Writer)), name).Path / childName;

    public ActorPath Child { get; }

    /// <summary>The next message of a type, passing over others.</summary>
    public async Task<T> Next<T>()
    {
        using var limit = new CancellationTokenSource(TimeSpan.FromMinutes(1));
        while (true)
        {
            if (await inbox.Reader.ReadAsync(limit.Token) is T wanted)
            {
                return wanted;
            }
        }
    }

    private sealed class Owner : UntypedActor
    {
        private readonly ChannelWriter<object> inbox;

        public Owner(Props child, string childName, ChannelWriter<object> inbox)
        {
            this.inbox = inbox;
            Context.ActorOf(child, childName);
        }

        protected override void OnReceive(object message) => inbox.TryWrite(message);
    }
}
