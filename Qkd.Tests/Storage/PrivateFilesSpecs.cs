using System.Runtime.Versioning;
using System.Security.AccessControl;
using System.Security.Principal;
using Qkd.Storage;
using Qkd.Storage.Keys;

namespace Qkd.Tests.Storage;

public class PrivateFilesSpecs
{
    [Fact]
    public void Secrets_and_stores_are_their_owners_alone_in_a_folder_that_is_open_to_all()
    {
        using var folder = new TempFolder();
        File.WriteAllText(folder["ordinary"], "");
        Privacy.OpenToAll(folder.Path);
        Privacy.OpenToAll(folder["ordinary"]);

        PrivateFiles.Replace(folder["secret"], [1]);
        using var store = new KeyStore(folder["party/keys.db"]);
        store.NextSession();

        Assert.False(Privacy.IsOwnerOnly(folder["ordinary"]));
        string[] ours = ["secret", "party", "party/keys.db", "party/keys.db-journal", "party/keys.step"];
        Assert.All(ours, name => Assert.True(Privacy.IsOwnerOnly(folder[name])));
        Assert.Equal(1, store.File.Database.Number("PRAGMA fullfsync"));
    }

    [Fact]
    public void A_folder_that_cannot_be_synced_is_an_error()
    {
        Assert.SkipWhen(OperatingSystem.IsWindows(), "Windows needs no sync of a folder");
        using var folder = new TempFolder();
        Folders.Sync(folder.Path);
        Assert.Contains("cannot be synced", Assert.Throws<IOException>(() => Folders.Sync(folder["missing"])).Message);
    }
}

/// <summary>Who may open a file or folder, by its mode or by its access list.</summary>
internal static class Privacy
{
    public static bool IsOwnerOnly(string path)
    {
        if (!OperatingSystem.IsWindows())
        {
            return ((int)File.GetUnixFileMode(path) & 0b111_111) == 0;
        }

        // The system's account is to Windows what root is to Unix, and Wine lists it for every file.
        using var user = WindowsIdentity.GetCurrent();
        var system = new SecurityIdentifier(WellKnownSidType.LocalSystemSid, null);
        foreach (FileSystemAccessRule rule in Security(path).GetAccessRules(true, true, typeof(SecurityIdentifier)))
        {
            if (rule.AccessControlType == AccessControlType.Allow && rule.IdentityReference != user.User && rule.IdentityReference != system)
            {
                return false;
            }
        }

        return true;
    }

    public static void OpenToAll(string path)
    {
        if (!OperatingSystem.IsWindows())
        {
            File.SetUnixFileMode(path, (UnixFileMode)0b111_101_101);
            return;
        }

        // A file in such a folder has inherited the rule, or gets it now.
        if (Security(path) is DirectorySecurity security)
        {
            security.AddAccessRule(new FileSystemAccessRule(new SecurityIdentifier(WellKnownSidType.WorldSid, null), FileSystemRights.Read,
                InheritanceFlags.ContainerInherit | InheritanceFlags.ObjectInherit, PropagationFlags.None, AccessControlType.Allow));
            new DirectoryInfo(path).SetAccessControl(security);
        }
    }

    [SupportedOSPlatform("windows")]
    private static FileSystemSecurity Security(string path) =>
        Directory.Exists(path) ? new DirectoryInfo(path).GetAccessControl() : new FileInfo(path).GetAccessControl();
}
