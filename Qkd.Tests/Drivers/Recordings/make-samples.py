"""Writes Samples/ with the libraries that labs use, so that the readers are not tested against writers of our own.

Needs NumPy, SciPy and h5py. Every file holds the 40 rounds that SampleFiles.cs describes.
"""
import hashlib
import json
import os
import pickle
import tarfile

import h5py
import numpy as np
from scipy.io import savemat

os.chdir(os.path.join(os.path.dirname(os.path.abspath(__file__)), "Samples"))
k = np.arange(40)
symbols = (k * k // 3 + k) % 4
re, im = k * 37 % 101 - 50, k * 53 % 97 - 48
y, columns = re + 1j * im, np.column_stack([re, im])
states = 0.7 * ((symbols >> 1) - 0.5 + 1j * ((symbols & 1) - 0.5))

np.save("complex128.npy", y)
np.save("complex64-big-endian.npy", y.astype(">c8"))
np.save("columns-int16.npy", columns.astype("<i2"))
np.save("columns-fortran-big-endian.npy", np.asfortranarray(columns.astype(">f8")))
np.save("rows-float16.npy", np.ascontiguousarray(columns.T.astype("<f2")))
np.save("rows-fortran.npy", columns.T.astype("<i4", order="F"))
np.save("three-columns.npy", np.column_stack([symbols, re, im]).astype("i1"))
with open("records-version3.npy", "wb") as file:
    records = np.rec.fromarrays([symbols.astype("u1"), im.astype("<f4"), re.astype(">i8")], names="symbol,Q,I")
    np.lib.format.write_array(file, records, version=(3, 0))
np.save("objects.npy", np.array([y, None], dtype=object))
with open("outcomes.pkl", "wb") as file:
    pickle.dump(y, file)

np.savez("stored.npz", alice=symbols.astype("u1"), bob=np.asfortranarray(columns.astype("f4")), gamma=0.8, notes={"fibre": "spool"})
np.savez_compressed("compressed.npz", alice_symbols=states, bob_symbols=y)
np.savez("two-runs.npz", monday=y, tuesday=-y)

savemat("plain.mat", {"note": "spool", "alice": symbols.astype("u1"), "bob": y, "gamma": 0.8})
savemat("compressed-struct.mat", {"run": {"tx": states, "cells": np.array([1, "a"], dtype=object), "rx": columns.astype("i2")}}, do_compression=True)

with h5py.File("groups.h5", "w") as file:
    file["alice/symbols"] = symbols.astype("u1")
    file["bob/outcomes"] = y.astype(">c8")
    file["note"] = "spool"
with h5py.File("chunked.h5", "w", libver="latest") as file:
    file["sent"] = symbols.astype(">i2")
    file.create_dataset("iq", data=columns.astype("f4"), chunks=(7, 1), compression="gzip", shuffle=True)

# As MATLAB saves with -v7.3: its own header first, transposed arrays, and the names real and imag.
with h5py.File("version73.mat", "w", userblock_size=512) as file:
    file["alice"] = symbols.astype("f8")[None, :]
    file["bob"] = np.rec.fromarrays([re.astype("f8"), im.astype("f8")], names="real,imag")[None, :]
with open("version73.mat", "r+b") as file:
    file.write(b"MATLAB 7.3 MAT-file".ljust(116) + bytes(8) + b"\x00\x02IM")

columns.astype(">i2").tofile("pair.sigmf-data")
with open("pair.sigmf-meta", "w") as file:
    digest = hashlib.sha512(columns.astype(">i2").tobytes()).hexdigest()
    description = {"core:datatype": "ci16_be", "core:version": "1.2.0", "core:sha512": digest}
    json.dump({"global": description, "captures": [{"core:sample_start": 0}], "annotations": []}, file)
with tarfile.open("archive.sigmf", "w", format=tarfile.PAX_FORMAT) as archive:
    for name in ["pair.sigmf-meta", "pair.sigmf-data"]:
        archive.add(name, "pair/" + name)
columns.astype("<f4").tofile("float32.bin")

np.savetxt("savetxt-complex.txt", y, fmt="%.3e")
np.savetxt("savetxt-header.txt", np.column_stack([im, re, symbols]), fmt="%5d", header="im re symbol")
