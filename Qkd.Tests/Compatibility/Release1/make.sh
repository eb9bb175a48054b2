#!/usr/bin/env bash
# make.sh QKD: writes this folder with the command built from commit 10950c3, the release of format version 1.
# All of it is simulated. The files are what users have on disk, so never make them again with a later build.
set -euo pipefail
qkd=$1
cd "$(dirname "$0")"

"$qkd" run --data data --distance 0 --rounds 4e5 --seed 1 >/dev/null
for party in alice bob; do "$qkd" keys export --data data --party $party --out spent.key && rm spent.key; done
"$qkd" run --data data --distance 0 --rounds 1e6 --seed 2 --profile paper >/dev/null
"$qkd" simulate --alice alice.npy --bob bob.npy --rounds 1e4 --distance 0 --gamma 0.9 --seed 3 >/dev/null
"$qkd" run --data data --alice alice.npy --bob bob.npy --units snu --distance 0 --gamma 0.9 --eta-d 0.55 --nu-el 0.0775 >/dev/null

"$qkd" audit --data data --session 1 --export record.json >/dev/null
"$qkd" db export --data data --out entries.jsonl
"$qkd" keys list --data data --party alice --json >keys-list.jsonl
"$qkd" keys list --data data --party alice --totals --json >keys-totals.jsonl
"$qkd" db list --data data --json >db-list.jsonl
cp -r data copy && "$qkd" keys export --data copy --party bob --out remaining.key

"$qkd" lab init lab --distance 0 --rounds 1e6 --solvers 1 --threads 1 >/dev/null
for node in alice bob decoder-1 solver-1; do cp lab/$node/node.conf $node.conf; done
rm -rf copy lab data/*/lock
