"""How fast gamds reads and writes large files, and in how much memory. Prints Markdown tables.

    python benchmarks/reading.py [--objects 5000] [--keys 4000000] [--repeats 3]

Each measurement runs in a fresh process. Times leave out the packages' import; peak memory is that of the whole
process. gamds also checks every cell and rounds correctly, which pandas by default does not.
"""

import argparse
import json
import math
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np

N_BITS = 166


def read_with_gamds(path: Path) -> Callable[[], object]:
    from gamds.io import read

    return lambda: read(path)


def read_matrix_with_gamds(path: Path) -> Callable[[], object]:
    """Every value is touched, so that a matrix which is mapped from a temporary file counts as memory too."""
    from gamds.io import read

    return lambda: read(path).values.sum()


def read_with_pandas(path: Path) -> Callable[[], object]:
    import pandas

    return lambda: pandas.read_csv(path, index_col=0)


def write_with_gamds(path: Path) -> Callable[[], object]:
    from gamds.io import read, write_embedding

    labels = read(path).labels
    coordinates = np.random.default_rng(0).normal(size=(len(labels), 3))
    return lambda: write_embedding(path.with_name("embedding.csv"), labels, coordinates)


def read_embedding_with_gamds(path: Path) -> Callable[[], object]:
    from gamds.io import read_embedding

    return lambda: read_embedding(path)


def peak_megabytes() -> float:
    """Unlike getrusage, this does not inherit the peak of the parent process."""
    status = Path("/proc/self/status").read_text()
    return int(status.partition("VmHWM:")[2].split()[0]) * 1024 / 1e6


def measure_here(task: str, path: Path) -> None:
    work = globals()[task](path)
    start = time.perf_counter()
    work()
    print(json.dumps([time.perf_counter() - start, peak_megabytes()]))


def measure(task: Callable[[Path], object], path: Path, repeats: int) -> tuple[float, float]:
    """The shortest time in seconds, and the highest peak in megabytes."""
    command = [sys.executable, __file__, "--task", task.__name__, str(path)]
    runs = [json.loads(subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout) for _ in range(repeats)]
    return min(seconds for seconds, _ in runs), max(peak for _, peak in runs)


def write_matrix(path: Path, n: int, decimals: int | None) -> None:
    from scipy.spatial.distance import cdist

    from gamds.io import csv_line, csv_rows

    points, labels = np.random.default_rng(0).normal(size=(n, 5)), [f"sample{index}" for index in range(n)]
    with path.open("wb") as file:
        file.write(csv_line(["", *labels]).encode())
        for start in range(0, n, 100):
            block = cdist(points[start : start + 100], points)
            file.write(csv_rows(labels[start : start + 100], block if decimals is None else block.round(decimals)))


def write_keys(path: Path, n: int) -> None:
    generator = np.random.default_rng(0)
    with path.open("w") as file:
        file.write(f"#FPS1\n#num_bits={N_BITS}\n")
        for start in range(0, n, 100_000):
            bits = generator.integers(0, 2, (min(100_000, n - start), N_BITS), np.uint8)
            keys = np.packbits(bits, axis=1, bitorder="little")
            file.writelines(f"{key.tobytes().hex()}\tmolecule{index}\n" for index, key in enumerate(keys, start))


def matrix_table(folder: Path, largest: int, repeats: int) -> None:
    print("| Labelled CSV | File, MB | Matrix, MB | gamds, s | pandas, s | gamds, ns a cell | gamds, MB | pandas, MB |")
    print("|---|---|---|---|---|---|---|---|")
    path = folder / "matrix.csv"
    for decimals in None, 4:
        for n in round(largest / math.sqrt(10)), round(largest / math.sqrt(3)), largest:
            write_matrix(path, n, decimals)
            ours, theirs = (measure(task, path, repeats) for task in (read_matrix_with_gamds, read_with_pandas))
            digits = "full precision" if decimals is None else f"{decimals} decimals"
            print(
                f"| {n:,} × {n:,}, {digits} | {path.stat().st_size / 1e6:.0f} | {8 * n * n / 1e6:.0f} | {ours[0]:.2f} "
                f"| {theirs[0]:.2f} | {1e9 * ours[0] / n**2:.0f} | {ours[1]:.0f} | {theirs[1]:.0f} |",
                flush=True,
            )
    path.unlink()


def keys_table(folder: Path, largest: int, repeats: int) -> None:
    print("| Keys | Read .fps, s | Peak, MB | Write embedding.csv (3-D), s | Read it back, s |\n|---|---|---|---|---|")
    path = folder / "keys.fps"
    for n in largest // 10, largest:
        write_keys(path, n)
        reading, writing = (measure(task, path, repeats) for task in (read_with_gamds, write_with_gamds))
        back = measure(read_embedding_with_gamds, folder / "embedding.csv", repeats)
        print(f"| {n:,} | {reading[0]:.2f} | {reading[1]:.0f} | {writing[0]:.2f} | {back[0]:.2f} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--objects", type=int, default=5000, help="rows of the largest matrix; 0 for none")
    parser.add_argument("--keys", type=int, default=4_000_000, help="lines of the largest .fps file; 0 for none")
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--task", nargs=2, help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    if arguments.task:
        measure_here(arguments.task[0], Path(arguments.task[1]))
        return
    with tempfile.TemporaryDirectory() as folder:
        if arguments.objects:
            matrix_table(Path(folder), arguments.objects, arguments.repeats)
            print()
        if arguments.keys:
            keys_table(Path(folder), arguments.keys, arguments.repeats)


if __name__ == "__main__":
    main()
