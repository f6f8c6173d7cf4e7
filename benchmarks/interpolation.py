"""Interpolation of MACCS keys, in 3-D with Euclidean δ and a sample of 5,000. `aligners` needs `pip install pyopal`.

python benchmarks/interpolation.py DATA [quality] [millions] [sixty_million] [aligners]
"""

import json
import tempfile
from pathlib import Path

import numpy as np
from common import arguments, run_measured, table, timed
from large_maps import KEYS, keys, pass_nanoseconds

import gamds
import smacof
from smacof.solvers.classical import landmark_scaling

SAMPLE = 5000


def quality(folder):
    data = gamds.read(folder / KEYS, metric="euclidean")
    problem, team = smacof.Problem(data, 3), smacof.Team(2)
    runs = {"full SMACOF": {"method": "smacof", "seed": 0}}
    runs |= {f"default, seed {seed}": {"sample": SAMPLE, "seed": seed} for seed in range(5)}
    runs["`--preset paper`"] = {"sample": SAMPLE, "preset": "paper", "seed": 0}
    row, full = table("100,000 keys", "seconds", "normalized stress, all pairs", "gap"), None
    for name, options in runs.items():
        result = gamds.fit(data, dim=3, **options)
        assert result.score.standard_error is None
        full = full or result.normalized_stress
        row(name, f"{result.seconds:.1f}", f"{result.normalized_stress:.5f}", f"{result.normalized_stress - full:.5f}")
    seconds, coordinates = timed(
        landmark_scaling, problem, np.random.default_rng(0).choice(data.n, SAMPLE, replace=False), team
    )
    stress = smacof.score(problem, coordinates, team).normalized_stress
    row("landmark classical scaling", f"{seconds:.1f}", f"{stress:.5f}", f"{stress - full:.5f}")


def write_keys(folder, n, path):
    """Real keys, each with three random bits flipped."""
    real, rng = gamds.read(folder / KEYS), np.random.default_rng(0)
    with path.open("w") as file:
        file.write(f"#FPS1\n#num_bits={real.n_bits}\n")
        for start in range(0, n, real.n):
            rows = np.array(real.words).view(np.uint8)[:, :21].copy()
            for bits in rng.integers(real.n_bits, size=(3, real.n)):
                rows[np.arange(real.n), bits // 8] ^= (1 << bits % 8).astype(np.uint8)
            file.writelines(f"{row.tobytes().hex()}\tm{start + k}\n" for k, row in enumerate(rows))


def millions(folder):
    from_file_to_map(folder, {400_000: [(1, 2)], 4_000_000: [(1, 2), (1, 1), (2, 1)]})


def sixty_million(folder):
    """It needs 15 GB in the temporary folder."""
    from_file_to_map(folder, {60_000_000: [(1, 2)]})


def map_keys(path, ranks, threads):
    options = ("--metric", "euclidean", "--dim", 3, "--sample", SAMPLE, "--seed", 0, "--threads", threads)
    output = ("-o", path.with_name("out"), "--overwrite", "--no-report", "--json")
    return run_measured("gamds", "fit", path, *options, *output, ranks=ranks)


def from_file_to_map(folder, layouts_by_size):
    pair = {cores: pass_nanoseconds(keys(folder, 0, 20_000), smacof.Team(cores)) for cores in (1, 2)}
    row = table(
        "keys",
        "ranks × threads",
        "file to embedding.csv, s",
        "placing, s",
        "an object, in pairs of a pass",
        "peak MB a rank",
    )
    with tempfile.TemporaryDirectory() as scratch:
        write_keys(folder, 100_000, path := Path(scratch, "keys.fps"))
        map_keys(path, 1, 2)  # fills the kernel cache
        for n, layouts in layouts_by_size.items():
            write_keys(folder, n, path)
            for ranks, threads in layouts:
                seconds, megabytes, printed = map_keys(path, ranks, threads)
                placing = json.loads(printed)["placing_seconds"]
                pairs = 1e9 * placing / (n - SAMPLE) / pair[ranks * threads]
                row(
                    f"{n:,}",
                    f"{ranks} × {threads}",
                    f"{seconds:.1f}",
                    f"{placing:.1f}",
                    f"{pairs:,.0f}",
                    f"{megabytes:.0f}",
                )


def aligners(folder):
    import parasail
    import pyopal

    reads = gamds.read(folder / "sequences/rRNA16S.gold.fasta.gz").subset(slice(0, 65))
    query, *others = reads.strings
    opal = pyopal.Aligner("NUC.4.4", 16, 4)
    runs = {
        "gamds (parasail, scan with traceback)": lambda: reads.tile(slice(0, 1), slice(1, None)),
        "parasail, striped with counts": lambda: [
            parasail.sw_stats_striped_16(query, b, 16, 4, parasail.nuc44) for b in others
        ],
        "pyopal": lambda: opal.align(query, pyopal.Database(others, opal.alphabet), mode="full", algorithm="sw"),
    }
    row = table("identity of two 16S sequences", "ms")
    for name, run in runs.items():
        row(name, f"{1e3 * min(timed(run)[0] for _ in range(2)) / len(others):.2f}")


if __name__ == "__main__":
    data, parts = arguments(__doc__, {part.__name__: part for part in (quality, millions, sixty_million, aligners)})
    for part in parts:
        part(data)
