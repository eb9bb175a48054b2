"""Prints the fine profile's table, from the optimiser's results for the paper's fibre and detector.

    python3 Qkd.Solver/Tuning/tabulate.py qkd > new.csv && mv new.csv Qkd.Solver/Tuning/fine-profile.csv

The arguments are the command that starts qkd. Each search starts from the table built into that command.
"""
import json
import math
import subprocess
import sys

ROUNDS = ["1e5", "3e5", "1e6", "3e6", "1e7", "3e7", "1e8", "3e8", "1e9"]
DISTANCES_KM = range(0, 201, 5)
EFFICIENCY = "0.96"


def rows(qkd, rounds):
    for distance in DISTANCES_KM:
        options = ["--distance", str(distance), "--rounds", rounds, "--efficiency", EFFICIENCY]
        best = json.loads(subprocess.check_output([*qkd, "solve", "--optimise", "--json", *options]))
        if best["keyBits"] == 0:
            return
        radii = " ".join(str(ring["outerRadius"]) for ring in best["rings"])
        yield f"{distance},{rounds},{best['gamma']},{best['pKey']},{math.log10(best['alpha'] - 1):.2f},{best['discardRadius']},{radii}"


if __name__ == "__main__":
    if len(sys.argv) < 2:
        sys.exit(__doc__)
    print("distance_km,rounds,gamma,p_key,log10_alpha_minus_1,discard_radius,radii")
    for rounds in ROUNDS:
        for row in rows(sys.argv[1:], rounds):
            print(row, flush=True)
