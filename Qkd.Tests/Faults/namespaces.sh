#!/usr/bin/env bash
# Follows "On several machines" of docs/cluster.md, with a network namespace for each of two hosts and 100 Mbit/s between them.
# Usage: namespaces.sh [the qkd command]. Needs root, iproute2, curl and python3; where there are no namespaces it says so and passes.
set -euo pipefail
qkd=("$@")
((${#qkd[@]})) || qkd=(dotnet "$(cd "$(dirname "$0")/../.." && pwd)/Qkd.Cli/bin/Release/net10.0/Qkd.Cli.dll")

# The namespaces are joined only to each other, so these addresses lead nowhere else.
declare -A address=([alice]=192.0.2.1 [bob]=192.0.2.2)
work=$(mktemp -d)
nodes=()

finish() {
  local status=$?
  ((${#nodes[@]} == 0)) || { kill "${nodes[@]}" 2>/dev/null; wait; } || true
  ((status == 0)) || tail -n 30 "$work"/*.log || true
  for host in alice bob; do ip netns delete "qkd-$host-$$" 2>/dev/null || true; done
  rm -rf "$work"
}
trap finish EXIT

on() { ip netns exec "qkd-$1-$$" "${@:2}"; }
field() { python3 -c 'import json, sys; it = json.load(sys.stdin); print(eval(sys.argv[1]))' "$1"; }
status() { on "$1" curl -sf --noproxy '*' -m 5 "http://127.0.0.1:$([ "$1" = alice ] && echo 7401 || echo 7404)/api/status"; }
shows() { local json; json=$(status "$1") && [ "$(field "$2" <<<"$json")" = True ]; }

await() {
  local deadline=$((SECONDS + 240))
  until "${@:2}"; do
    ((SECONDS < deadline)) || { echo "FAILED: waited in vain until $1"; exit 1; }
    sleep 1
  done
  echo "after $SECONDS s: $1"
}

call() {
  on "$1" curl -s --noproxy '*' -m 20 --cacert "$work/lab/authority/applications.crt" \
    --cert "$work/lab/clients/$1-app.crt" --key "$work/lab/clients/$1-app.key" \
    "https://${address[$1]}:$([ "$1" = alice ] && echo 7402 || echo 7405)/api/v1/keys/$2"
}

draw() { drawn=$(call alice bob-app/enc_keys) && [[ $drawn == *key_ID* ]]; }
fetch() { [ "$(call bob "alice-app/dec_keys?key_ID=$(field 'it["keys"][0]["key_ID"]' <<<"$drawn")")" = "$drawn" ]; }
export_key() { "${qkd[@]}" keys export --data "$work/$1-host/$1/data" --party "$1" --out "$work/$1.key"; }

if ! { ip netns add "qkd-alice-$$" && ip netns add "qkd-bob-$$" &&
  on alice ip link add cable type veth peer name cable netns "qkd-bob-$$"; } 2>/dev/null; then
  echo "skipped: network namespaces are not available here"
  exit 0
fi

for host in alice bob; do
  on $host ip address add "${address[$host]}/24" dev cable
  on $host ip link set lo up
  on $host ip link set cable up
  on $host tc qdisc add dev cable root tbf rate 100mbit burst 64kb latency 100ms
done

"${qkd[@]}" lab init "$work/lab" --alice-host "${address[alice]}" --bob-host "${address[bob]}" --decoders 0 \
  --rounds 1e6 --distance 0 --goal key-per-second >/dev/null
"${qkd[@]}" lab add "$work/lab" --host "${address[bob]}" --threads 1 >/dev/null
for placed in alice:alice bob:bob decoder-1:bob; do
  node=${placed%:*} host=${placed#*:}
  mkdir -p "$work/$host-host"
  cp -a "$work/lab/$node" "$work/$host-host/"
  rm -r "$work/lab/$node/secrets"
  ip netns exec "qkd-$host-$$" timeout 1200 "${qkd[@]}" node --config "$work/$host-host/$node/node.conf" 2>"$work/$node.log" &
  nodes+=($!)
done

await "the link makes key" shows bob 'it["sessions"]["totals"]["key"] > 0'
await "Alice's application draws a key" draw

on alice ip link set cable down
fetch || { echo "FAILED: Bob does not serve the drawn key while the link is cut"; exit 1; }
await "Alice misses Bob" shows alice 'it["health"]["headline"] == "Not connected to Bob"'
[[ $(call alice bob-app/enc_keys) == *"out of reach"* ]] || { echo "FAILED: a draw is not refused while the link is cut"; exit 1; }
before=$(status alice | field 'it["sessions"]["totals"]["key"]')

on alice ip link set cable up
await "the link makes key again" shows bob "it['sessions']['totals']['key'] > $before"
await "Alice's application draws a key again" draw
fetch || { echo "FAILED: the two applications got different keys"; exit 1; }

"${qkd[@]}" lab revoke "$work/lab" --name bob-app >/dev/null
cp "$work/lab/bob/access.json" "$work/bob-host/bob/"
refused() { ! call bob alice-app/status >/dev/null; }
await "the revoked application is shut out" refused

export_key alice
export_key bob
cmp "$work/alice.key" "$work/bob.key"
echo "passed: both hosts hold the same key"
