#!/usr/bin/env bash
# Prints the nodes and the mean path of some example trees under each heuristic.
#
#     cargo build --release && benches/heuristics.sh
set -euo pipefail
cd "$(dirname "$0")/.."

declare -a trees=(red_black.mw:balance simplify.mw:simplify peephole.mw:emit imp.mw:step)
printf '| Heuristic |%s\n|---|%s\n' "$(printf ' `%s` |' "${trees[@]#*:}")" "$(printf -- '--:|%.0s' "${trees[@]}")"
for heuristic in qbaL f d b a l r n p q N L R; do
    printf '| `%s` |' "$heuristic"
    for tree in "${trees[@]}"; do
        target/release/matchwood tree "examples/${tree%:*}" "${tree#*:}" --heuristic "$heuristic" --stats 2>&1 |
            awk '/^nodes:/ { nodes = $2 } /^path length:/ { printf " %d, %.2f |", nodes, $6 }'
    done
    echo
done
