#!/usr/bin/env python3
"""Times `matchwood run` beside OCaml, GHC and Maude, and prints a table of seconds and peak memory.

    cargo build --release && benches/rec/race.py FOLDER tak36 fib32 --chart docs/rec.svg

With no names it takes every REC file in FOLDER. It needs `ocamlopt`, `ghc`, `maude` and GNU `time`.
"""

import argparse
import hashlib
import math
import re
import shlex
import statistics
import subprocess
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import peers
from spec import Spec, read

TARGET: Path = Path(__file__).resolve().parents[2] / "target"
BUILD_SECONDS = 120
TIMED_OUT = 124


@dataclass
class Peer:
    translate: Callable[[Spec], str]
    file: str
    build: str
    run: str


PEERS: dict[str, Peer] = {
    "OCaml": Peer(peers.ocaml, "main.ml", "ocamlopt -O3 -inline 200 -unsafe -w -a main.ml -o main", "env OCAMLRUNPARAM=s=4M ./main"),
    "GHC": Peer(peers.haskell, "Main.hs", "ghc -O2 -w -v0 -with-rtsopts=-A32m Main.hs -o main", "./main"),
    "strict GHC": Peer(peers.haskell, "Main.hs", "ghc -O2 -XStrict -w -v0 -with-rtsopts=-A32m Main.hs -o main", "./main"),
    "Maude": Peer(peers.maude, "main.maude", "true", "maude -no-banner -no-wrap -batch main.maude"),
}


@dataclass
class Outcome:
    seconds: float
    megabytes: float
    answer: str


def answer(output: bytes, names: list[str] | None) -> str:
    """A digest of the normal forms. `names` are the constructors, for an output that has their numbers."""
    if names is not None:
        output = b"\n".join(re.findall(rb"(?m)^result \w+: (.*)", output))
        for number, name in reversed(list(enumerate(names))):
            output = output.replace(b"C%d" % number, name.encode().replace(b"C", b"\0"))
    return hashlib.sha256(output.translate(bytes.maketrans(b"\0", b"C"), b" \n")).hexdigest()


def measure(command: str, folder: Path, limit: float, names: list[str] | None = None) -> Outcome | None:
    """The best of up to five runs, or `None` if it fails or takes longer than `limit`."""
    line: str = f"ulimit -s unlimited; /usr/bin/time -f %M -o memory timeout {limit} {command} > output"
    times: list[float] = []
    while len(times) < 5 and sum(times) < 2:
        start: float = time.perf_counter()
        status: int = subprocess.run(["bash", "-c", line], cwd=folder, stdin=subprocess.DEVNULL).returncode
        times.append(time.perf_counter() - start)
        if status not in (0, TIMED_OUT):
            print(f"`{command}` failed in {folder}", file=sys.stderr)
        if status != 0:
            return None
    output: bytes = (folder / "output").read_bytes()
    (folder / "output").unlink()
    return Outcome(min(times), int((folder / "memory").read_text()) / 1024, answer(output, names))


def run_peer(name: str, spec: Spec, limit: float) -> Outcome | None:
    peer: Peer = PEERS[name]
    source: str = peer.translate(spec)
    folder: Path = TARGET / "rec" / hashlib.sha256((peer.build + source).encode()).hexdigest()[:16]
    if not (folder / "built").exists():
        folder.mkdir(parents=True, exist_ok=True)
        (folder / peer.file).write_text(source)
        status: int = subprocess.run(f"ulimit -s hard; timeout {BUILD_SECONDS} {peer.build}", shell=True, executable="bash", cwd=folder).returncode
        if status != 0:
            print(f"{name} did not build {folder / peer.file}", file=sys.stderr)
            return None
        (folder / "built").touch()
    return measure(peer.run, folder, limit, list(spec.constructors) if name == "Maude" else None)


def chart(ratios: dict[str, float]) -> str:
    """Bars on a logarithmic axis, from the line where matchwood and the best peer are level."""
    level, height = 200, 22 * len(ratios) + 36
    parts: list[str] = [f'<rect width="640" height="{height}" fill="white"/>']
    parts.append(f'<text x="{level}" y="16">times as fast as the best peer (log scale)</text>')
    for row, (name, ratio) in enumerate(sorted(ratios.items(), key=lambda it: -it[1])):
        y, width = 28 + 22 * row, round(140 * math.log10(ratio))
        colour: str = "#3a7d44" if ratio >= 1 else "#b3402f"
        parts.append(f'<text x="8" y="{y + 13}">{name}</text>')
        parts.append(f'<rect x="{level + min(width, 0)}" y="{y}" width="{abs(width)}" height="16" fill="{colour}"/>')
        parts.append(f'<text x="{level + max(width, 0) + 6}" y="{y + 13}">{ratio:.2f}x</text>')
    parts.append(f'<path d="M{level} 24V{height - 6}" stroke="black"/>')
    opening: str = f'<svg xmlns="http://www.w3.org/2000/svg" width="640" height="{height}" font-family="sans-serif" font-size="13">'
    return "\n".join([opening, *parts, "</svg>\n"])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("names", nargs="*")
    parser.add_argument("--bin", type=Path, default=TARGET / "release/matchwood")
    parser.add_argument("--peers", nargs="+", choices=PEERS, default=list(PEERS))
    parser.add_argument("--timeout", type=float, default=15, help="seconds for one run")
    parser.add_argument("--chart", type=Path, help="where to write an SVG of the ratios")
    args = parser.parse_args()
    sys.setrecursionlimit(1_000_000)
    (TARGET / "rec").mkdir(parents=True, exist_ok=True)
    print("| File |", " | ".join([*args.peers, "matchwood", "Against the best peer"]), "|\n|---|" + "--:|" * (len(args.peers) + 2))
    ratios: dict[str, float] = {}
    for path in [args.folder / f"{name}.rec" for name in args.names] or sorted(args.folder.glob("*.rec")):
        spec: Spec = read(path, Spec(), set())
        if not spec.queries:
            continue
        theirs: list[Outcome | None] = [run_peer(name, spec, args.timeout) for name in args.peers]
        ours = measure(shlex.join([str(args.bin.resolve()), "run", str(path.resolve())]), TARGET / "rec", args.timeout)
        if len({it.answer for it in [*theirs, ours] if it}) > 1:
            sys.exit(f"the answers for {path} differ")
        if ours and any(theirs):
            ratios[path.stem] = min(it.seconds for it in theirs if it) / ours.seconds
        cells: list[str] = [f"{it.seconds:.3f} s, {it.megabytes:.0f} MB" if it else "-" for it in [*theirs, ours]]
        print("|", " | ".join([path.stem, *cells, f"{ratios[path.stem]:.2f}x" if path.stem in ratios else "-"]), "|", flush=True)
    if ratios:
        print(f"\ngeometric mean of {len(ratios)}: {statistics.geometric_mean(ratios.values()):.2f}x")
        print(f"median: {statistics.median(ratios.values()):.2f}x, worst: {min(ratios.values()):.2f}x")
    if args.chart:
        args.chart.write_text(chart(ratios))


if __name__ == "__main__":
    main()
