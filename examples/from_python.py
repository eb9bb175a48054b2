#!/usr/bin/env python3
"""Makes key from NumPy arrays, and plots the expected key over distance. The light is simulated."""

import argparse
import json
import subprocess
import tempfile
from pathlib import Path
from typing import Any

import matplotlib.pyplot as plt
import numpy as np

GAMMA, ETA_D, NU_EL, DISTANCE_KM, ROUNDS = 0.8, 0.55, 0.0775, 2.0, 2_000_000


def qkd(command: str, **options: object) -> list[dict[str, Any]]:
    """Runs a command, and returns the objects that it prints. A refusal shows on standard error, and raises."""
    words = [word for name, value in options.items() for word in (f"--{name.replace('_', '-')}", str(value))]
    done = subprocess.run(["qkd", *command.split(), *words, "--json"], check=True, stdout=subprocess.PIPE, text=True)
    return [json.loads(line) for line in done.stdout.splitlines()]


def measure() -> tuple[np.ndarray, np.ndarray]:
    """Stands for your experiment: Alice's symbols 0 to 3, and Bob's complex outcomes in shot-noise units."""
    random = np.random.default_rng()
    symbols = random.integers(0, 4, ROUNDS, dtype=np.uint8)
    sent = GAMMA * (np.where(symbols & 2, 1, -1) + 1j * np.where(symbols & 1, 1, -1)) / np.sqrt(2)
    noise = np.sqrt(1 + NU_EL) * (random.standard_normal(ROUNDS) + 1j * random.standard_normal(ROUNDS))
    return symbols, np.sqrt(2 * ETA_D * 10 ** (-0.02 * DISTANCE_KM)) * sent + noise


def make_key(symbols: np.ndarray, outcomes: np.ndarray) -> bytes:
    # The arrays are the raw key, so they go with the folder.
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        np.save(folder / "alice.npy", symbols)
        np.save(folder / "bob.npy", outcomes)
        # The seed marks the key as simulated. Leave it out for real light.
        (report,) = qkd(
            "run", alice=folder / "alice.npy", bob=folder / "bob.npy", units="snu", gamma=GAMMA, eta_d=ETA_D, nu_el=NU_EL,
            distance=DISTANCE_KM, data=folder / "data", seed=1,
        )
        if report["outcome"] != "key":
            raise SystemExit(f"no key: {report['reason']}")
        qkd("keys export", data=folder / "data", party="alice", out=folder / "alice.key")
        return (folder / "alice.key").read_bytes()


def plot_sweep(picture: Path) -> None:
    distances_km = [0, 5, 10, 15, 20]
    fractions = [qkd("solve", distance=km, rounds="1e8", eta_d=ETA_D, nu_el=NU_EL)[0]["keyFraction"] for km in distances_km]
    plt.semilogy(distances_km, fractions, "o-")
    plt.xlabel("Distance (km)")
    plt.ylabel("Expected key (bits a round)")
    plt.savefig(picture)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--out", type=Path, default=Path("."), help="folder for sweep.png")
    out: Path = parser.parse_args().out
    print(f"{len(make_key(*measure())):,} bytes of simulated key")
    out.mkdir(parents=True, exist_ok=True)
    plot_sweep(out / "sweep.png")
    print(f"Wrote {out / 'sweep.png'}")


if __name__ == "__main__":
    main()
