using System.Text;

namespace Qkd.Drivers.Recordings.Formats;

/// <summary>Formats that are recognised but not read. Taken for raw numbers, their headers would become rounds.</summary>
internal static class OtherFormats
{
    /// <summary>What the file is and how to convert it; null if it is none of these.</summary>
    /// <param name="rawStated">Then only a signature counts that raw samples would not have by chance.</param>
    public static string? Advice(string path, byte[] head, bool rawStated)
    {
        string start = Encoding.Latin1.GetString(head), extension = Path.GetExtension(path).ToLowerInvariant(), quoted = PythonString(path);
        bool Begins(params string[] signatures) => signatures.Any(signature => start.StartsWith(signature, StringComparison.Ordinal));
        string Scope(string maker) => $"it is in the binary format of {maker} oscilloscopes: save the waveform as CSV, MATLAB or HDF5 there";
        if (extension is ".pkl" or ".pickle" or ".qosst" || (!rawStated && head is [0x80, >= 2 and <= 5, ..]))
        {
            return extension == ".qosst" || start.Contains("qosst_", StringComparison.Ordinal)
                ? "it is a pickle of QOSST's, which can run code and is never read. If you trust it, convert it in Python, with QOSST installed: "
                    + $"import pickle, numpy as np; np.save('converted.npy', np.array(pickle.load(open({quoted}, 'rb')).data)). "
                    + "Rounds whose symbols QOSST disclosed must be named with --exclude, or the key is not secret"
                : PickleRefusal("it", $"np.load({quoted}, allow_pickle=True)");
        }

        return Begins("TDSm", "TDSh") ? "it is LabVIEW's TDMS, which is not read. Convert it in Python, with npTDMS: import nptdms, numpy as np; "
                + $"np.savez('converted.npz', **{{g.name + '/' + c.name: c[:] for g in nptdms.TdmsFile.read({quoted}).groups() for c in g.channels()}})"
            : Begins("ARROW1", "FEA1") ? "it is Arrow's Feather, which is not read. Convert it in Python: "
                + $"import pandas as pd; pd.read_feather({quoted}).to_parquet('converted.parquet')"
            : Begins("Octave-1-") ? $"it is Octave's own binary format. Convert it in Octave: load({quoted}); save -v7 converted.mat"
            : Begins("CDF\u0001", "CDF\u0002", "CDF\u0005") ? "it is classic netCDF. Convert it to HDF5: nccopy -k nc4 FILE converted.nc"
            : Begins("RIFF") && start.Contains("WAVE", StringComparison.Ordinal) ? "it is WAV, which is not read. Convert it in Python: "
                + $"import scipy.io.wavfile as w, numpy as np; np.save('converted.npy', w.read({quoted})[1])"
            : Begins("\u0089HDF", "MATLAB 7.3") ? "it is HDF5, which cannot be read while it is packed: unpack it first"
            : Begins("(\u00B5/\u00FD", "7z\u00BC\u00AF", "Rar!") ? "it is packed with Zstandard, 7-Zip or RAR: unpack it first"
            : start.IndexOf("WAVEDESC", StringComparison.Ordinal) is >= 0 and < 64 ? Scope("LeCroy's")
            : start.IndexOf(":WFM", StringComparison.Ordinal) is 0 or 2 ? Scope("Tektronix's")
            : Begins("AG10", "AG01", "AG03", "RG01", "RG03") ? Scope("Keysight's or Rigol's")
            : null;
    }

    /// <param name="what">The file or array, as the subject of a sentence.</param>
    /// <param name="load">The Python expression that loads it.</param>
    public static string PickleRefusal(string what, string load) =>
        $"{what} is a Python pickle, which can run code and is never read. If you trust it, convert it in Python: "
        + $"import numpy as np; np.save('converted.npy', np.array(np.asarray({load}).tolist()), allow_pickle=False)";

    public static string PythonString(string text) => $"'{text.Replace(@"\", @"\\").Replace("'", @"\'")}'";
}
