using Qkd.Actors.Tls;
using Qkd.Hosting.Lab;
using Qkd.Web.Status;

namespace Qkd.Tests.Faults;

[Collection(TestLab.Collection), Trait("Category", "Slow")]
public class AccessSpecs
{
    [Fact]
    public async Task A_namesake_is_refused_a_revoked_decoder_is_cut_off_and_a_rotation_restarts_nothing()
    {
        await using var lab = new TestLab(("decoders", "2"));
        lab.Configure("decoder-2", "name = decoder-1");
        await lab.StartAll(except: "decoder-2");
        await lab.KeyFlows();
        await lab.Start("decoder-2");
        await lab.Until("decoder-2", "is refused", status => status.Live!.Problems.Any(problem => problem.Contains("the name decoder-1 is taken")));
        await lab.Complains("alice", "Refused a decoder: the name decoder-1 is taken");
        lab.Configure("decoder-2", "name = decoder-2");
        await lab.Stop("decoder-2");

        var certificates = new LabCertificates(lab.Cabled.Folder);
        certificates.BeginRotation(Enum.GetValues<CertificateUse>());
        certificates.Renew(name: null, days: null);
        await lab.Start("decoder-2");
        await lab.Until("alice", "has a worker of each authority", status => status.Live!.Workers.Length == 2);

        new LabAccess(lab.Cabled.Folder).Revoke("decoder-1", use: null);
        await lab.Complains("alice", "(CN=decoder-1) is revoked");
        await lab.Complains("decoder-1", "certificate is revoked");
        certificates.FinishRotation(Enum.GetValues<CertificateUse>());
        await lab.Until("alice", "has only the other worker", status => status.Live!.Workers is [{ Name: "decoder-2" }]);

        await lab.KeyFlows();
        StatusSnapshot[] parties = [await lab.Status("alice"), await lab.Status("bob")];
        Assert.All(parties, party => Assert.Equal(0, party.Live!.Restarts));
        await lab.AssertEqualKeys();
    }
}
