using System.IO.Compression;
using System.Runtime.InteropServices;
using Qkd.Drivers.Recordings;

namespace Qkd.Drivers.Waveforms;

/// <summary>Writes recordings into one .npz file, under names by which their readers find them again.</summary>
internal static class RoundArchive
{
    /// <returns>The rounds of each recording.</returns>
    public static long[] Write(string path, IReadOnlyList<RecordingFile> recordings, CancellationToken cancellation)
    {
        NpyOutput.RequireNew([path]);
        long[] rounds = [.. recordings.Select(file => Recording.Open(file, Count))];
        NpyOutput.WriteAllOrNone([path], files =>
        {
            using var archive = new ZipArchive(files[0], ZipArchiveMode.Create, leaveOpen: true);
            foreach (RecordingFile file in recordings)
            {
                using var recording = new Recording(file);
                using Stream entry = archive.CreateEntry($"{NameOf(file.Role)}.npy", CompressionLevel.NoCompression).Open();
                if (file.Role == RecordingRole.Alice && (!recording.IsComplex || SymbolRecording.HoldsBits(recording)))
                {
                    WriteSymbols(recording, entry, cancellation);
                }
                else
                {
                    WriteComplex(recording, entry, cancellation);
                }
            }
        });
        return rounds;
    }

    public static string NameOf(RecordingRole role) => role switch
    {
        RecordingRole.Alice => "alice",
        RecordingRole.Bob => "bob",
        RecordingRole.ShotNoise => "shot",
        _ => "electronic",
    };

    private static long Count(Recording recording)
    {
        using (recording)
        {
            return recording.Rounds;
        }
    }

    /// <summary>They keep their numbering, whichever constellation that is.</summary>
    private static void WriteSymbols(Recording recording, Stream entry, CancellationToken cancellation)
    {
        entry.Write(NpyOutput.Header("|u1", [recording.Rounds], recording.Simulated));
        var symbols = new SymbolRecording(recording, Constellation.Diagonals);
        var block = new byte[Recording.BlockRounds];
        for (long first = 0; first < recording.Rounds; first += block.Length)
        {
            cancellation.ThrowIfCancellationRequested();
            entry.Write(block, 0, symbols.Read(first, block));
        }
    }

    private static void WriteComplex(Recording recording, Stream entry, CancellationToken cancellation)
    {
        entry.Write(NpyOutput.Header("<c8", [recording.Rounds], recording.Simulated));
        var pairs = new float[2 * Recording.BlockRounds];
        foreach (long _ in recording.Blocks())
        {
            cancellation.ThrowIfCancellationRequested();
            ReadOnlySpan<float> re = recording.Re, im = recording.Im;
            for (int i = 0; i < re.Length; i++)
            {
                (pairs[2 * i], pairs[2 * i + 1]) = (re[i], im[i]);
            }

            entry.Write(MemoryMarshal.AsBytes(pairs.AsSpan(0, 2 * re.Length)));
        }
    }
}
