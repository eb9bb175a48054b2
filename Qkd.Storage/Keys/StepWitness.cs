using System.Text;

namespace Qkd.Storage.Keys;

/// <summary>
/// A file beside a store that names its latest step, so that a store restored on its own is noticed even without the peer.
/// It is only a lower bound: if it is lost, old or unreadable, the comparison with the peer remains.
/// </summary>
internal sealed class StepWitness(string path)
{
    private const string Kind = "key-step", FormatVersion = "1";

    public (string Store, long Number)? Read()
    {
        try
        {
            if (!File.Exists(path))
            {
                return null;
            }

            using var file = File.OpenHandle(path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite | FileShare.Delete);
            Span<byte> line = stackalloc byte[128];
            string[] words = Encoding.ASCII.GetString(line[..RandomAccess.Read(file, line, 0)]).TrimEnd().Split(' ');

            // The number stands twice, so that a line read while it is rewritten counts for nothing.
            return words is ["qkd", Kind, FormatVersion, var store, var step, var again] && step == again && long.TryParse(step, out long number)
                ? (store, number)
                : null;
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            return null;
        }
    }

    public void Note(Step step)
    {
        try
        {
            using FileStream file = PrivateFiles.Open(path, FileMode.OpenOrCreate);
            file.Write(Encoding.ASCII.GetBytes($"qkd {Kind} {FormatVersion} {step.Store} {step.Number:D19} {step.Number:D19}\n"));
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            // The step itself is committed, and its caller must get what it spent.
        }
    }
}
