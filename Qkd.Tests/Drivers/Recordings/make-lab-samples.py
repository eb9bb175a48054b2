"""Writes the files in Samples/ that make-samples.py does not: what other programs save, and what must be refused.

Needs NumPy, SciPy, h5py, pandas, PyTables, openpyxl, Octave and tar, and the .NET SDK for Arrow's Parquet writer.
Every file holds the 40 rounds that SampleFiles.cs describes.
"""
import bz2
import io
import json
import lzma
import os
import subprocess
import tarfile
import tempfile
import zipfile

import h5py
import numpy as np
import openpyxl
import pandas as pd
from scipy.io import savemat

os.chdir(os.path.join(os.path.dirname(os.path.abspath(__file__)), "Samples"))
k = np.arange(40)
symbols = ((k * k // 3 + k) % 4).astype("u1")
re, im = k * 37 % 101 - 50, k * 53 % 97 - 48
y, columns = (re + 1j * im).astype("c8"), np.column_stack([re, im]).astype("f4")
table = pd.DataFrame({"Q": im / 1.0, "symbol": symbols, "I": re / 1.0})


def numpy_files():
    np.savez("settings.npz", data=y, rx_gains=[1.1, 0.9], rx_offsets=[0.01, 0.02], tx_levels=[1, 2, 3, 0], x=symbols)
    np.savez("taps.npz", data=y, rx_taps=y[::-1])
    np.savez("stand-in.npz", bob=np.zeros((3, 3, 3), "i1"), monitor=y)
    np.savez("polar.npz", amplitude=abs(y), phase=np.angle(y), monitor=re)
    np.savez("bits.npz", alice=np.column_stack([symbols >> 1, symbols & 1]).astype(bool), bob=y)
    np.savez("frames.npz", **{f"{name}_frame{n + 8}": part for name, all in [("alice", symbols), ("bob", y)] for n, part in enumerate(np.split(all, 4))})
    fields = [("when", "M8[ns]"), (("The sender", "alice"), "u1"), ("label", "U3"), ("bob", [("ok", "?"), ("iq", ">f4", (2,))])]
    records = np.zeros(40, np.dtype(fields, align=True))
    records["alice"], records["bob"]["iq"] = symbols, columns
    np.save("records-nested.npy", records)
    frames = np.zeros(2, [("number", "i8"), ("alice_frames", "u1", (20,)), ("bob_frames", "c8", (20,))])
    frames["alice_frames"], frames["bob_frames"] = symbols.reshape(2, 20), y.reshape(2, 20)
    np.save("records-of-frames.npy", frames)
    np.savetxt("rows.csv", [symbols, re, im], fmt="%.1f", delimiter=",")
    np.savetxt("packed.csv.gz", np.column_stack([symbols, columns]), fmt="%g", delimiter=",")


def pandas_files():
    pd.DataFrame(columns).to_csv("pandas-numbered.csv", index=False)
    table.T.to_csv("pandas-transposed.csv")
    table.to_csv("pandas.csv.zip")
    table.to_hdf("pandas-fixed.h5", "run")
    table.to_hdf("pandas-table.h5", "run", format="table", complevel=1, index=False)
    for name, pack in [("pandas.csv.bz2", bz2.compress), ("pandas.csv.xz", lzma.compress)]:
        with open(name, "wb") as file:
            file.write(pack(table.to_csv().encode()))
    with pd.ExcelWriter("workbook.xlsx") as book:
        pd.DataFrame({"Notes": ["spool", "Monday"]}).to_excel(book, "About", index=False)
        table.to_excel(book, "Data", startrow=2)
    book = openpyxl.Workbook()
    for row in [("I", "Q"), *columns[:20].tolist(), ("#DIV/0!", "#DIV/0!"), *columns[20:].tolist()]:
        book.active.append(row)
    book.save("errors.xlsx")


def matlab_files():
    savemat("version4.mat", {"note": "spool", "alice": symbols, "bob": y.astype("c16")}, format="4")
    cell = np.empty(1, object)
    cell[0] = y
    savemat("cell.mat", {"alice": symbols, "bob": cell})
    with h5py.File("version73-cells.mat", "w", userblock_size=512) as file:
        for name, values in [("alice", symbols.astype("f8")), ("bob", np.rec.fromarrays([re / 1.0, im / 1.0], names="real,imag"))]:
            cells = [file.create_dataset(f"#refs#/{name}{n}", data=part[None, :]).ref for n, part in enumerate(np.split(values, 2))]
            file.create_dataset(f"frames/{name}", data=np.array(cells, h5py.ref_dtype)[:, None])
        file["bob_note"] = np.frombuffer(("a spool of fibre " * 3).encode("utf-16-le"), "u2")[:, None]
        file["bob_note"].attrs["MATLAB_class"] = np.bytes_("char")
    with open("version73-cells.mat", "r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(116) + bytes(8) + b"\x00\x02IM")
    subprocess.run(["octave", "--no-gui", "--quiet", "--eval", """
        save_header_format_string('# Created by Octave');
        k = (0:39)'; alice = mod(floor(k .^ 2 / 3) + k, 4); re = mod(k * 37, 101) - 50; im = mod(k * 53, 97) - 48;
        bob = complex(re, im); iq = [re im]; shot = [im re] / 2; note = 'spool'; gamma = 0.8; range = 1:5;
        save octave-complex.txt note alice gamma range bob
        save octave-two-matrices.txt iq shot
        save -hdf5 octave.h5 alice bob
        save -v4 octave-version4.mat alice iq
        save -binary octave-binary.mat bob
        run.tx = uint8(alice'); run.rx = int16(iq'); run.about = {note, 1};
        save -zip octave-struct.txt.gz run
        for n = 1:4
            frames(n).alice = alice(10 * n - 9:10 * n)'; frames(n).bob = single(bob(10 * n - 9:10 * n).');
        end
        save octave-struct-array.txt frames
        save -v7 struct-array.mat frames
        """], check=True)


def hdf5_files():
    with h5py.File("spare-columns.h5", "w", libver="latest") as file:
        file.create_dataset("bob", data=columns, chunks=(7, 2), maxshape=(None, 4), fletcher32=True)
        file["alice"] = symbols.astype(h5py.enum_dtype(dict(SW=0, NW=1, SE=2, NE=3), "u1"))
    with h5py.File("growing-rows.h5", "w", libver="latest") as file:
        file.create_dataset("bob", data=columns.T.astype("f8"), chunks=(1, 16), maxshape=(2, None), compression="lzf", shuffle=True)
        file.create_dataset("alice", data=symbols[:, None], chunks=(8, 1), maxshape=(None, None), scaleoffset=0)
    with h5py.File("table.h5", "w") as file:
        rows = np.zeros(40, [("label", h5py.string_dtype()), ("alice", "u1"), ("valid", "?"), ("bob", "c8")])
        rows["label"], rows["alice"], rows["bob"] = "round", symbols, y
        file["rounds"] = rows
    with h5py.File("virtual.h5", "w") as file:
        layout = h5py.VirtualLayout((40,), ">c8")
        layout[:25] = h5py.VirtualSource("groups.h5", "bob/outcomes", (40,))[:25]
        layout[25:] = h5py.VirtualSource(".", "#rest", (15,))
        file["#rest"] = y[25:]
        file.create_virtual_dataset("bob", layout)
        file["alice"] = h5py.ExternalLink("groups.h5", "/alice/symbols")
    with h5py.File("faults.h5", "w", libver="latest") as file:
        file["data"], file["bob"] = y, h5py.ExternalLink("absent.h5", "/bob")
        file["outside"], file["circle"] = h5py.ExternalLink("../table.h5", "/rounds"), h5py.SoftLink("/circle")
        file.create_dataset("unwritten", (40,), "c8", chunks=(10,))[:30] = y[:30]
        file.create_dataset("huge", (1 << 27,), "c8", chunks=(1 << 27,), compression="gzip").id.write_direct_chunk((0,), b"any bytes")
        file.create_dataset("blosc", (40,), "c8", chunks=(40,), compression=32001, allow_unknown_filter=True).id.write_direct_chunk((0,), b"any")
        layout = h5py.VirtualLayout((40,), "c8")
        layout[:30] = h5py.VirtualSource(".", "data", (40,))[:30]
        file.create_virtual_dataset("gap", layout)


def sigmf_files():
    captures = [{"core:sample_start": start, "core:header_bytes": size} for start, size in [(0, 4), (10, 0), (25, 3)]]
    meta = json.dumps({"global": {"core:datatype": "cf32_le", "core:version": "1.0.0"}, "captures": captures}).encode()
    members = {"run/run.sigmf-data": b"head" + y[:25].tobytes() + b"two" + y[25:].tobytes(), "run/run.sigmf-meta": meta}
    twins = {name.replace("run/", "run/._"): b"\0\5\26\7 as macOS packs attributes" for name in members}
    for name, mode in [("macos.sigmf.gz", "w:gz"), ("macos.sigmf.xz", "w:xz")]:
        with tarfile.open(name, mode, format=tarfile.PAX_FORMAT) as archive:
            for path, content in {**twins, **members}.items():
                entry = tarfile.TarInfo(path)
                entry.size, entry.pax_headers = len(content), {"LIBARCHIVE.xattr.com.apple.quarantine": "MDA4MQ"}
                archive.addfile(entry, io.BytesIO(content))
    with zipfile.ZipFile("run.sigmf.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        for path, content in members.items():
            archive.writestr(path, content)
    with tempfile.TemporaryDirectory() as folder, zipfile.ZipFile("run.sigmf.zip") as archive:
        archive.extractall(os.path.join(folder, "a long name " * 10))
        subprocess.run(["tar", "--format=gnu", "--owner=0", "--group=0", "-czf", "gnu.tar.gz", "-C", folder, "."], check=True)


def parquet_files():
    """ParquetSharp wraps the same C++ writer as pyarrow."""
    program = """
        #:package ParquetSharp@25.0.1.2
        #:property PublishAot=false
        using ParquetSharp;
        foreach (var (name, packing) in new[] { ("snappy", Compression.Snappy), ("zstd", Compression.Zstd), ("missing", Compression.Gzip) })
        {
            Column[] columns = [new Column<double?>("Q"), new Column<string>("label"), new Column<byte?>("symbol"), new Column<short>("I")];
            using var file = new ParquetFileWriter(Path.Combine(args[0], name + ".parquet"), columns, packing);
            foreach (int[] rounds in Enumerable.Range(0, 40).Chunk(25))
            {
                using var group = file.AppendRowGroup();
                void Write<T>(Func<int, T> value)
                {
                    using var column = group.NextColumn().LogicalWriter<T>();
                    column.WriteBatch(rounds.Select(value).ToArray());
                }

                Write<double?>(k => name == "missing" && k == 30 ? null : k * 53 % 97 - 48);
                Write(k => "round");
                Write(k => (byte?)((k * k / 3 + k) % 4));
                Write(k => (short)(k * 37 % 101 - 50));
            }

            file.Close();
        }
        """
    with tempfile.TemporaryDirectory() as folder:
        with open(os.path.join(folder, "write.cs"), "w") as file:
            file.write(program)
        subprocess.run(["dotnet", "run", "write.cs", "--", os.getcwd()], cwd=folder, check=True)


for write in [numpy_files, pandas_files, matlab_files, hdf5_files, sigmf_files, parquet_files]:
    write()
