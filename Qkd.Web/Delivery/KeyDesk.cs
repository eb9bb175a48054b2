using Microsoft.AspNetCore.Http;
using Microsoft.Extensions.Logging;
using Qkd.Actors.Ledger;
using Qkd.Actors.Tls;
using Qkd.Storage.Keys;
using Qkd.Web.Etsi;
using static Microsoft.AspNetCore.Http.StatusCodes;

namespace Qkd.Web.Delivery;

/// <summary>What the key server does for an application in any protocol. The caller is the common name of its certificate.</summary>
internal sealed class KeyDesk(KeyDelivery delivery, TlsGate gate, ILogger log)
{
    public KeyDelivery Delivery => delivery;

    public AccessList Access => gate.Current.Access;

    /// <summary>Runs a route's handler for a known caller, and turns its faults into replies.</summary>
    public RequestDelegate Serve(Func<HttpRequest, string, Task<Reply>> handler) => async context =>
    {
        Reply reply;
        try
        {
            string? caller = context.Connection.ClientCertificate?.Name();
            reply = !EtsiRequests.IsSaeId(caller)
                ? Reply.Error(Status401Unauthorized, "the client certificate must have exactly one common name, which is the caller's SAE ID")
                : Access.Find(caller) is null ? Reply.Error(Status401Unauthorized, Unknown(caller))
                : await handler(context.Request, caller);
        }
        catch (InputException fault)
        {
            reply = Reply.Error(Status400BadRequest, fault.Message);
        }
        catch (Exception error) when (!context.RequestAborted.IsCancellationRequested)
        {
            log.LogWarning("A request for keys failed: {Cause}", error.Message);
            reply = Reply.Error(Status503ServiceUnavailable, "the key store cannot be used; the node's log says why");
        }

        await reply.Send(context);
    };

    public Application Find(string name) => Access.Find(name) ?? throw new InputException(Unknown(name));

    public async Task<Reply> Draw(HttpRequest request, string master, string[] slaves, int number, int bits, Func<DeliveredKey[], Reply> show)
    {
        ILookup<bool, string> near = slaves.ToLookup(slave => Find(slave).Site == delivery.Party);
        var draw = new Draw(master, [.. near[false]], [.. near[true]], bits / 8, [.. Enumerable.Range(0, number).Select(_ => Guid.NewGuid())]);
        DrawResult result = await delivery.Draw(draw, request.HttpContext.RequestAborted);
        if (result.Refusal is { } refusal)
        {
            log.LogInformation("{Application} got no key for {Slaves}: {Cause}", master, string.Join(", ", slaves), refusal.Message);
            return Reply.Error(Status503ServiceUnavailable, refusal.Message);
        }

        log.LogInformation("{Application} drew {Keys} key(s) of {Bits} bits for {Slaves}", master, number, bits, string.Join(", ", slaves));
        return show(result.Keys);
    }

    /// <param name="notTheSlave">The protocol's status for a key that was drawn for another application.</param>
    public async Task<Reply> Claim(Claim claim, int notTheSlave, Func<DeliveredKey[], Reply> show)
    {
        ClaimResult result = await delivery.Claim(claim);
        switch (result.Outcome)
        {
            case ClaimOutcome.Delivered:
                log.LogInformation("{Application} fetched {Keys} key(s) from {Master}", claim.Slave, result.Keys.Length, claim.Master);
                return show(result.Keys);
            case ClaimOutcome.Halted:
                return Reply.Error(Status503ServiceUnavailable, new DrawRefusal(DrawFault.Halted).Message);
            case ClaimOutcome.NotTheSlave:
                return Reply.Error(notTheSlave, "one or more keys specified were not drawn for the caller");
            default:
                return Reply.Error(Status400BadRequest, "one or more keys specified are not found on KME");
        }
    }

    private static string Unknown(string name) => $"{name} is not an application of this link: see {AccessList.FileName} and 'qkd lab issue'";
}
