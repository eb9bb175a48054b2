"""Writes a seeded sweep of HDF5 files, and beside each the rounds that h5py reads back from it.

    sweep-hdf5.py FOLDER FIRST_SEED COUNT

Hdf5SweepSpecs runs this and compares. Layouts, chunk indexes, filters, types, links and versions of the format are drawn at random.
SEED.h5 holds the dataset, SEED.f32 its rounds as pairs of float32, and cases.tsv the seed, the columns to name and what was drawn.
"""
import os
import sys

import h5py
import numpy as np

REALS = ["i1", "u1", "i2", "u2", "i4", "u4", "i8", "u8", "f2", "f4", "f8"]
LAYOUTS = ["contiguous", "compact", "external", "virtual", "implicit", "single"] + ["chunked"] * 12


def pick(rng, choices):
    return choices[rng.integers(len(choices))]


def draw_array(rng, rounds):
    """An array, the axis of its rounds, the fields to name, and the function that makes pairs of it."""
    real = np.dtype(pick(rng, "<>") + pick(rng, REALS))
    pairs = rng.integers(0, 120, (rounds, 2)) - (0 if real.kind == "u" else 60)
    pairs = (pairs / (8 if real.kind == "f" else 1)).astype(real)
    form = pick(rng, ["columns", "rows", "complex", "table", "nested", "field", "enum", "frames", "padded"])
    if form == "columns":
        return form, pairs, 0, "", lambda a: a
    if form == "rows":
        return form, pairs.T, 1, "", lambda a: a.T
    if form == "padded":
        return form, pairs[None, :, None, :], 1, "", lambda a: a[0, :, 0]
    if form == "enum":
        return form, (pairs.astype("i8") % 4).astype(h5py.enum_dtype(dict(a=0, b=1, c=2, d=3), pick(rng, ["u1", ">i4"]))), 0, "", lambda a: a
    y = (pairs[:, 0] + 1j * pairs[:, 1]).astype(pick(rng, ["<c8", ">c8", "<c16"]))
    if form == "complex":
        return form, y, 0, "", lambda a: np.c_[a.real, a.imag]
    if form == "frames":
        return form, y[: rounds // 4 * 4].reshape(4, -1), 1, "", lambda a: np.c_[a.real.ravel(), a.imag.ravel()]
    fields = {"table": [("Q", real), ("I", "<f8")], "nested": [("y", y.dtype)], "field": [("y", real, (2,))]}[form]
    extras = [("label", "S5"), ("valid", "?"), ("time", "<u8"), ("flags", "u1", (3,))]
    fields += [extra for extra in extras if rng.random() < 0.4]
    table = np.zeros(rounds, np.dtype([fields[k] for k in rng.permutation(len(fields))], align=rng.random() < 0.5))
    if form == "table":
        table["I"], table["Q"] = pairs.T
        return form, table, 0, "I,Q", lambda a: np.c_[a["I"], a["Q"]]
    table["y"] = y if form == "nested" else pairs
    return form, table, 0, "y", lambda a: np.c_[a["y"].real, a["y"].imag] if form == "nested" else a["y"]


def draw_filters(rng, data):
    filters = {"compression": pick(rng, [None, None, "gzip", "lzf"]), "shuffle": rng.random() < 0.3, "fletcher32": rng.random() < 0.3}
    plain = data.dtype.metadata is None and (data.dtype.kind in "iu" or data.dtype.kind == "f" and data.dtype.itemsize > 2)
    if plain and rng.random() < 0.3:
        filters.update(fletcher32=False, scaleoffset=3 if data.dtype.kind == "f" else 0)
    return filters


def write_chunked(rng, group, data, axis):
    # Tiny chunks make the indexes deep and paged.
    chunks = [int(rng.integers(1, extent + 1)) for extent in data.shape]
    chunks[axis] = min(data.shape[axis], pick(rng, [1, 2, 7, 64, 500, chunks[axis]]))
    most = tuple(pick(rng, [extent, extent, None, extent + int(rng.integers(1, 9))]) for extent in data.shape)
    options = dict(chunks=tuple(chunks), maxshape=most, **draw_filters(rng, data))
    if rng.random() < 0.5:
        group.create_dataset("d", data=data, **options)
        return options
    dataset = group.create_dataset("d", data.shape, data.dtype, **options)
    for end in np.unique(np.r_[rng.integers(1, data.shape[axis], 3), data.shape[axis]]):
        dataset.resize(end, axis)
        dataset[...] = data.take(range(end), axis)
    return options


def write_virtual(rng, group, data, axis, seed):
    layout, count = h5py.VirtualLayout(data.shape, data.dtype), int(rng.integers(1, 5))
    across = pick(rng, [axis, int(rng.integers(data.ndim))])
    extent, interleaved = data.shape[across], rng.random() < 0.3
    count = min(count, extent)
    for k in range(count):
        piece = slice(k, extent, count) if interleaved else slice(k * extent // count, (k + 1) * extent // count)
        where = tuple(piece if each == across else slice(None) for each in range(data.ndim))
        part, margin = data[where], int(pick(rng, [0, 0, 3]))
        stored = np.concatenate([part.take([0] * margin, axis), part], axis).astype(data.dtype)
        with h5py.File(f"{seed}-{k}.h5", "w", libver=pick(rng, ["earliest", "latest"])) as file:
            source = h5py.VirtualSource(file.create_dataset("part", data=stored, compression=pick(rng, [None, "gzip"])))
            layout[where] = source[(slice(None),) * axis + (slice(margin, None),)] if margin else source
    group.create_virtual_dataset("d", layout)
    return {"across": across, "sources": count, "interleaved": interleaved}


def write(rng, group, layout, data, axis, seed):
    if layout == "chunked":
        return write_chunked(rng, group, data, axis)
    if layout == "virtual":
        return write_virtual(rng, group, data, axis, seed)
    options = {}
    if layout == "single":
        options = dict(chunks=data.shape, **draw_filters(rng, data))
    elif layout == "external":
        options = {"external": [(f"{seed}-a.raw", 5, 101), (f"{seed}-b.raw", 0, h5py.h5f.UNLIMITED)]}
    elif layout == "implicit":
        options = {"dcpl": h5py.h5p.create(h5py.h5p.DATASET_CREATE), "chunks": tuple(int(rng.integers(1, min(n, 99) + 1)) for n in data.shape)}
        options["dcpl"].set_alloc_time(h5py.h5d.ALLOC_TIME_EARLY)
        options["maxshape"] = tuple(n + int(pick(rng, [0, 5])) for n in data.shape)
    elif layout == "compact" and data.nbytes < 60000:
        options = {"dcpl": h5py.h5p.create(h5py.h5p.DATASET_CREATE)}
        options["dcpl"].set_layout(h5py.h5d.COMPACT)
    if rng.random() < 0.2:
        group["type"] = data.dtype
        options["dtype"] = group["type"]
    group.create_dataset("d", data=data, **options)
    return {name: value for name, value in options.items() if name not in ("dcpl", "dtype")}


def write_long(seed):
    """So many chunks that an extensible array pages its blocks, or that a tree has three levels."""
    data = (np.arange(2 * 135000) % 251).astype("u1").reshape(-1, 2)
    most = [(None, 2), (None, None)][seed // 150 % 2]
    with h5py.File(f"{seed}.h5", "w", libver="latest") as file:
        dataset = file.create_dataset("d", data.shape, data.dtype, chunks=(1, 2), maxshape=most)
        for first in range(0, len(data), 1000):
            dataset[first : first + 1000] = data[first : first + 1000]
    data.astype("<f4").tofile(f"{seed}.f32")
    return f"{seed}\td\tlong {most}\n"


def case(seed):
    if seed % 150 == 149:
        return write_long(seed)
    rng = np.random.default_rng(seed)
    form, data, axis, fields, pairs_of = draw_array(rng, int(pick(rng, [300, 777, 3000, 9000])))
    version, layout, link = pick(rng, ["earliest", "v108", "latest", "latest"]), pick(rng, LAYOUTS), pick(rng, ["hard"] * 4 + ["soft", "external"])
    options = dict(libver=(version, "latest"), userblock_size=pick(rng, [0, 0, 0, 512, 8192]), track_order=rng.random() < 0.3)
    with h5py.File(f"{seed}-linked.h5" if link == "external" else f"{seed}.h5", "w", **options) as file:
        group = file.create_group("run/a", track_order=options["track_order"])
        siblings = pick(rng, [0, 0, 3, 20, 300])
        for k in range(siblings):
            group[f"note {k} {'-' * (k % 50)}"] = "text"
        for k in range(0, siblings, 3):
            del group[f"note {k} {'-' * (k % 50)}"]
        drawn = write(rng, group, layout, data, axis, seed)
        for k in range(pick(rng, [0, 2, 12])):
            group["d"].attrs[f"setting{k}"] = np.arange(k + 1.0)
    path = "run/a/d" if link == "hard" else "link/d"
    with h5py.File(f"{seed}.h5", "a") as file:
        if link != "hard":
            file["link"] = h5py.SoftLink("/run/a") if link == "soft" else h5py.ExternalLink(f"{seed}-linked.h5", "/run/a")
    with h5py.File(f"{seed}.h5", "r") as file:
        pairs_of(file[path][...]).astype("<f4", order="C").tofile(f"{seed}.f32")
    columns = ",".join(f"{path}/{field}".rstrip("/") for field in fields.split(","))
    return f"{seed}\t{columns}\t{form} {data.dtype} {data.shape}, {version}, {layout} {drawn}, {link} link\n"


os.chdir(sys.argv[1])
with open("cases.tsv", "w") as cases:
    cases.writelines(case(seed) for seed in range(int(sys.argv[2]), int(sys.argv[2]) + int(sys.argv[3])))
