namespace Qkd.Tests.Support;

internal static class ExportedKey
{
    /// <summary>All of a party's available key, through the export command.</summary>
    public static async Task<byte[]> Of(string data, string party)
    {
        string file = Path.Combine(data, $"{party}-{Guid.NewGuid()}.key");
        CommandResult result = await QkdCommand.Run("keys", "export", "--data", data, "--party", party, "--out", file);
        Assert.True(result.ExitCode == 0, result.Error);
        return await File.ReadAllBytesAsync(file);
    }
}
