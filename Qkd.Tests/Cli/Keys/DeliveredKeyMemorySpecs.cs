using System.Globalization;
using System.Text;
using Microsoft.Win32.SafeHandles;
using Qkd.Tests.Web.Etsi;

namespace Qkd.Tests.Cli.Keys;

public class DeliveredKeyMemorySpecs
{
    [Fact, Trait("Category", "Slow")]
    public async Task No_text_of_a_delivered_key_stays_in_the_servers_memory()
    {
        Assert.SkipUnless(OperatingSystem.IsLinux(), "reads the memory of its child through /proc");
        using var folder = new TempFolder();
        using ServingRun run = await ServingRun.Start(folder.Path, "--rounds", "1e6", "--distance", "0", "--json");
        await run.Output.ReadLineAsync(TestContext.Current.CancellationToken);

        EtsiReply drawn = await run.Alice.Call("bob-app/enc_keys?number=100");
        Assert.Equal(drawn.Text, (await run.Bob.Call("alice-app/dec_keys", drawn.Claim)).Text);
        string hexadecimal = (string)(await run.Bob.Call("/key?remoteSystemID=alice-app")).Body["key"]!;
        string[] texts = [hexadecimal, .. drawn.Bytes.Chunk(32).Where((_, index) => index % 33 == 0).Select(key => Convert.ToBase64String(key))];

        // The search does find what is there.
        Assert.True(Count(run.ProcessId, ["alice-app"]) > 0);
        await Eventually.Holds("the last buffer is wiped", () => Count(run.ProcessId, texts) == 0);
    }

    private static int Count(int process, string[] texts)
    {
        byte[][] patterns = [.. texts.SelectMany(text => new[] { Encoding.ASCII.GetBytes(text), Encoding.Unicode.GetBytes(text) })];
        using SafeFileHandle memory = File.OpenHandle($"/proc/{process}/mem");
        byte[] piece = new byte[1 << 22];
        int found = 0;
        foreach (string[] mapping in File.ReadAllLines($"/proc/{process}/maps").Select(line => line.Split(' ', '-')).Where(words => words[2] == "rw"))
        {
            long start = long.Parse(mapping[0], NumberStyles.HexNumber, null), stop = long.Parse(mapping[1], NumberStyles.HexNumber, null);
            for (long at = start; at < stop; at += piece.Length - 256)
            {
                int length = Read(memory, piece.AsSpan(0, (int)Math.Min(piece.Length, stop - at)), at);
                found += patterns.Sum(pattern => piece.AsSpan(0, length).Count(pattern));
            }
        }

        return found;
    }

    private static int Read(SafeFileHandle memory, Span<byte> piece, long address)
    {
        try
        {
            return RandomAccess.Read(memory, piece, address);
        }
        catch (IOException)
        {
            // Unmapped since the list was read.
            return 0;
        }
    }
}
