using Qkd.Hosting.Lab;

namespace Qkd.Tests.Faults;

[Collection(TestLab.Collection), Trait("Category", "Slow")]
public class BackupSpecs
{
    [Fact]
    public async Task Alice_started_from_a_backup_spends_no_pad_and_the_link_runs_again_after_the_manuals_steps()
    {
        await using var lab = new TestLab();
        string store = lab.PathOf("alice/data/alice/keys.db");
        await lab.StartAll();
        await lab.KeyFlows();
        await lab.Stop("alice");
        File.Copy(store, lab.PathOf("backup.db"));
        await lab.Start("alice");
        await lab.KeyFlows();
        await lab.Stop("alice");
        int pads = (await lab.Status("bob")).Keys!.PadsLeft;
        Directory.Delete(lab.PathOf("alice/data/alice"), recursive: true);
        Directory.CreateDirectory(lab.PathOf("alice/data/alice"));
        File.Move(lab.PathOf("backup.db"), store);

        await lab.Start("alice");

        await lab.Complains("alice", "this party's key store went back");
        await lab.Complains("bob", "the other party's key store went back");
        Assert.Equal((0, pads), ((await lab.Status("alice")).Sessions!.Totals.Sessions, (await lab.Status("bob")).Keys!.PadsLeft));
        foreach (string party in new[] { "alice", "bob" })
        {
            (await QkdCommand.Run("keys", "recover", "--data", lab.PathOf($"{party}/data"), "--party", party, "--json")).Json();
        }

        LabBuilder.Reseed(lab.Cabled.Folder);
        await lab.KeyFlows();
        await lab.AssertEqualKeys();
    }
}
