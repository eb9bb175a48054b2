namespace Qkd.Trials.Benches;

/// <summary>A temporary folder for a trial's stores, removed with all that it holds.</summary>
internal sealed class ScratchFolder : IDisposable
{
    private readonly DirectoryInfo folder = Directory.CreateTempSubdirectory("qkd-bench-");

    public string Path => folder.FullName;

    public void Dispose() => folder.Delete(recursive: true);
}
