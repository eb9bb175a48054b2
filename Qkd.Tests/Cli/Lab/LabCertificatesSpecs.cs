using System.Security.Cryptography.X509Certificates;
using Qkd.Actors.Tls;
using Qkd.Hosting.Configuration;
using Qkd.Hosting.Lab;
using Qkd.Hosting.Nodes;
using Qkd.Storage;

namespace Qkd.Tests.Cli.Lab;

public sealed class LabCertificatesSpecs : IDisposable
{
    private readonly TempFolder folder = new();
    private readonly LabFolder lab;

    public LabCertificatesSpecs() =>
        lab = LabBuilder.Init(LabSettings.Read(new SettingValues(new Dictionary<string, string> { ["lab"] = folder["lab"] })));

    private Credentials AtBob => Credentials.Load(lab.Party(NodeRole.Bob).ReadClusterOptions().Tls);

    public void Dispose() => folder.Dispose();

    [Fact]
    public void A_rotation_trusts_both_authorities_until_it_is_finished_and_changes_no_secret_of_a_node()
    {
        var certificates = new LabCertificates(lab);
        CertificateUse[] all = Enum.GetValues<CertificateUse>();
        X509Certificate2 old = Certificate("alice/node.crt");
        Directory.Move(folder["lab/alice/secrets"], folder["at-her-machine"]);
        Assert.Contains("no authority is being rotated", Assert.Throws<InputException>(() => certificates.FinishRotation(all)).Message);

        certificates.BeginRotation(all);
        Assert.Contains("lab renew", Assert.Throws<InputException>(() => certificates.FinishRotation(all)).Message);
        certificates.Renew(name: null, days: 40);
        X509Certificate2 renewed = Certificates.Load(folder["lab/alice/node.crt"], folder["at-her-machine/node.key"]);
        Assert.Equal((null, null), (AtBob.FindFault(old, []), AtBob.FindFault(renewed, [])));

        certificates.FinishRotation(all);
        Assert.Equal(("was not issued by this lab's authority", null), (AtBob.FindFault(old, []), AtBob.FindFault(renewed, [])));
        Assert.Equal(40, (renewed.NotAfter - DateTime.Now).TotalDays, tolerance: 0.1);
        var applications = Trust.Load(folder["lab/bob/application-ca.crt"]);
        Assert.Null(applications.FindFault(X509CertificateLoader.LoadPkcs12FromFile(folder["lab/clients/bob-app.pfx"], ""), use: Trust.ClientUse));
        Assert.Equal("is not meant for this use", applications.FindFault(Certificate("alice/kme.crt"), use: Trust.ClientUse));
    }

    [Fact]
    public async Task A_revoked_name_reaches_every_node_and_is_never_issued_again()
    {
        LabBuilder.Issue(lab, "vpn", CertificateUse.Applications, Party.Bob);
        Assert.Equal(new Application("vpn", Party.Bob), AtBob.Access.Find("vpn"));

        CommandResult revoked = await QkdCommand.Run("lab", "revoke", lab.Root, "--name", "decoder-1", "--json");
        new LabAccess(lab).Revoke("vpn", use: null);

        Assert.Equal(3, revoked.Json().Single()["written"]!.AsArray().Count);
        Assert.Equal("is revoked", AtBob.FindFault(Certificate("decoder-1/node.crt"), []));
        Assert.Null(AtBob.Access.Find("vpn"));
        Assert.Contains("is revoked", Assert.Throws<InputException>(() => LabBuilder.Issue(lab, "vpn", CertificateUse.Applications)).Message);
        Assert.Contains("not revoked", Assert.Throws<InputException>(() => new LabCertificates(lab).Renew("vpn", null)).Message);
        Assert.Contains("no application, node", Assert.Throws<InputException>(() => new LabAccess(lab).Revoke("vnp", null)).Message);
    }

    [Fact]
    public void A_lab_without_a_list_goes_on_admitting_any_name_after_it_gets_one()
    {
        Array.ForEach(Directory.GetFiles(lab.Root, AccessList.FileName, SearchOption.AllDirectories), File.Delete);
        Assert.NotNull(AtBob.Access.Find("anyone"));

        new LabAccess(lab).Revoke("bob-app", use: null);

        Assert.Equal((new Application("anyone"), null), (AtBob.Access.Find("anyone"), AtBob.Access.Find("bob-app")));
    }

    [Theory]
    [InlineData("""{"version":2}""", "upgrade qkd")]
    [InlineData("""{"version":1,"admitUnlisted":false,"applications":[]}""", "revoked")]
    [InlineData("""{"version":1,"admitUnlisted":false,"applications":[null],"revoked":[]}""", "null")]
    [InlineData("""{"version":1,"admitUnlisted":false,"applications":[{"name":"a","site":"eve"}],"revoked":[]}""", "site")]
    [InlineData("""{"version":1,"admitUnlisted":false,"applications":[{"name":"a"},{"name":"a"}],"revoked":[]}""", "twice")]
    public void A_malformed_list_is_refused(string text, string cause)
    {
        File.WriteAllText(folder["lab/bob/access.json"], text);
        Assert.Contains(cause, Assert.Throws<InputException>(() => AtBob).Message);
    }

    private X509Certificate2 Certificate(string file) => Certificates.LoadAll(folder[$"lab/{file}"])[0];
}
