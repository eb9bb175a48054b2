"""Prints the table of the fine or the soft profile, from the optimiser's results for the paper's fibre and detector.

    python3 Qkd.Solver/Tuning/tabulate.py soft qkd > new.csv && mv new.csv Qkd.Solver/Tuning/soft-profile.csv

After the profile comes the command that starts qkd. Each search starts from the table built into that command.
"""
import json
import math
import subprocess
import sys

ROUNDS = ["1e5", "3e5", "1e6", "3e6", "1e7", "3e7", "1e8", "3e8", "1e9"]
DISTANCES_KM = range(0, 201, 5)
EFFICIENCY = "0.96"

# Entries that users have built serve only the settings that they were built for, so a row changes only for a real gain.
LEAST_GAIN = 1.002


def solve(qkd, *options):
    return json.loads(subprocess.check_output([*qkd, "solve", "--json", "--efficiency", EFFICIENCY, *options]))


def rows(qkd, profile, rounds):
    for distance in DISTANCES_KM:
        link = ["--profile", profile, "--distance", str(distance), "--rounds", rounds]
        present, best = solve(qkd, *link), solve(qkd, *link, "--optimise")
        if best["keyBits"] == 0:
            return
        row = best if best["keyBits"] > LEAST_GAIN * present["keyBits"] else present
        columns = [distance, rounds, row["gamma"], row["pKey"], f"{math.log10(row['alpha'] - 1):.2f}", row["discardRadius"]]
        columns.append(" ".join(str(ring["outerRadius"]) for ring in row["rings"]))
        if row["keyRadii"]:
            columns.append(" ".join(map(str, row["keyRadii"])))
        yield ",".join(map(str, columns))


if __name__ == "__main__":
    if len(sys.argv) < 3 or sys.argv[1] not in ("fine", "soft"):
        sys.exit(__doc__)
    profile, command = sys.argv[1], sys.argv[2:]
    print("distance_km,rounds,gamma,p_key,log10_alpha_minus_1,discard_radius,radii" + (",key_radii" if profile == "soft" else ""))
    for rounds in ROUNDS:
        for line in rows(command, profile, rounds):
            print(line, flush=True)
