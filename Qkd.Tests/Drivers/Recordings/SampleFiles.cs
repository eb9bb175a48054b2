using Qkd.Drivers.Recordings;

namespace Qkd.Tests.Drivers.Recordings;

/// <summary>The files that make-samples.py wrote, and the rounds that each of them holds.</summary>
internal static class SampleFiles
{
    public static readonly string Folder = Path.Combine(AppContext.BaseDirectory, "Drivers", "Recordings", "Samples");
    public static readonly byte[] Symbols = [.. Enumerable.Range(0, 40).Select(k => (byte)((k * k / 3 + k) % 4))];
    public static readonly (float Re, float Im)[] Outcomes = [.. Enumerable.Range(0, 40).Select(k => (k * 37 % 101 - 50f, k * 53 % 97 - 48f))];

    public static string PathOf(string name) => Path.Combine(Folder, name);

    public static List<(float Re, float Im)> ReadOutcomes(RecordingFile file)
    {
        using var recording = new Recording(file);
        return [.. recording.Blocks().SelectMany(_ => recording.Re.ToArray().Zip(recording.Im.ToArray()))];
    }

    public static string Refusal(RecordingFile file) => Assert.Throws<InputException>(() => ReadOutcomes(file)).Message;

    /// <summary>Reads the file whole, and then a few rounds here and there.</summary>
    public static void AssertOutcomes(RecordingFile file)
    {
        Assert.Equal(Outcomes, ReadOutcomes(file));
        using var recording = new Recording(file);
        foreach (int first in (int[])[20, 3, 38, 40])
        {
            recording.Read(first, 9);
            Assert.Equal(Outcomes.Skip(first).Take(9), recording.Re.ToArray().Zip(recording.Im.ToArray()));
        }

        Assert.False(recording.Simulated);
    }

    public static byte[] ReadSymbols(RecordingFile file, Constellation? constellation = null)
    {
        using var recording = new Recording(file);
        var reader = new SymbolRecording(recording, constellation);
        var symbols = new byte[reader.Scan().Rounds];
        return symbols[..reader.Read(0, symbols)];
    }
}
