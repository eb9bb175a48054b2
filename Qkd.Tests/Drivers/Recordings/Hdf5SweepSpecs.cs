using System.Diagnostics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using Qkd.Drivers.Recordings;

namespace Qkd.Tests.Drivers.Recordings;

/// <summary>Holds the HDF5 reader against h5py. QKD_HDF5_SWEEP may name a folder that sweep-hdf5.py has filled from other seeds.</summary>
public sealed class Hdf5SweepSpecs : IDisposable
{
    /// <summary>Debian's packages serve the system's Python, whichever comes first on the path.</summary>
    private static readonly string Python = File.Exists("/usr/bin/python3") ? "/usr/bin/python3" : "python3";

    private readonly TempFolder folder = new();

    public void Dispose() => folder.Dispose();

    [Fact]
    [Trait("Category", "Slow")]
    public void Every_layout_index_filter_and_type_gives_what_h5py_reads()
    {
        string sweep = Environment.GetEnvironmentVariable("QKD_HDF5_SWEEP") ?? WriteSweep();
        string[] cases = File.ReadAllLines(Path.Combine(sweep, "cases.tsv"));

        string[] faults = [.. cases.Select(line => FaultOf(sweep, line.Split('\t')) is { } fault ? $"{fault}: {line}" : null).OfType<string>()];

        Assert.NotEmpty(cases);
        Assert.True(faults.Length == 0, $"{faults.Length} of {cases.Length} differ:\n{string.Join('\n', faults)}");
    }

    private static string? FaultOf(string sweep, string[] cells)
    {
        (float, float)[] expected = [.. MemoryMarshal.Cast<byte, (float, float)>(File.ReadAllBytes(Path.Combine(sweep, $"{cells[0]}.f32")))];
        var file = new RecordingFile(Path.Combine(sweep, $"{cells[0]}.h5"), RecordingRole.Bob, cells[1]);
        try
        {
            using var recording = new Recording(file);
            bool SameFrom(int first) => recording.Read(first, 50) > 0
                && recording.Re.ToArray().Zip(recording.Im.ToArray()).SequenceEqual(expected.Skip(first).Take(50));
            return SampleFiles.ReadOutcomes(file).SequenceEqual(expected) && SameFrom(expected.Length - 33) && SameFrom(61) ? null : "MISREAD";
        }
        catch (InputException refusal)
        {
            return refusal.Message;
        }
    }

    private static int RunPython(params string[] arguments)
    {
        using Process python = Process.Start(Python, arguments);
        python.WaitForExit();
        return python.ExitCode;
    }

    private string WriteSweep([CallerFilePath] string source = "")
    {
        Assert.SkipUnless(RunPython("-c", "import h5py") == 0, "needs Python with h5py");
        Directory.CreateDirectory(folder["sweep"]);
        Assert.Equal(0, RunPython(Path.Combine(Path.GetDirectoryName(source)!, "sweep-hdf5.py"), folder["sweep"], "0", "300"));
        return folder["sweep"];
    }
}
