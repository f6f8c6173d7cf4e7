"""The lowest relative error by each time, on Tanimoto keys with one seed. The peers need `pip install s_gd2`.

python benchmarks/curves.py DATA [--plot FILE]
"""

import argparse
import json
import subprocess
import sys
import tempfile
import time
import warnings
from pathlib import Path

import numpy as np
from common import run_measured, table, timed
from global_search import KEYS
from scipy.spatial.distance import squareform
from threadpoolctl import threadpool_limits

import gamds
import smacof

TIMES_BY_SIZE = {400: (0.2, 0.5, 1, 3), 2000: (0.5, 1, 3, 8), 20_000: (5, 10, 20, 30)}
PLOTTED_GAP = 0.002  # above the lowest relative error


def restart_peer(name, path, limit):
    """Print the seconds so far and the relative error after each start, until the time is up."""
    import s_gd2
    from sklearn.manifold import smacof as sklearn_smacof

    deltas = np.load(path).astype(float)
    problem, condensed, spent = smacof.Problem(smacof.StoredMatrix(deltas)), squareform(deltas), 0.0
    print("ready", flush=True)
    with threadpool_limits(1), warnings.catch_warnings(action="ignore"):
        for seed in range(10**6):
            if name == "s_gd2":
                seconds, points = timed(s_gd2.mds_direct, len(deltas), condensed, random_seed=seed)
            else:
                seconds, (points, _) = timed(sklearn_smacof, deltas, n_init=1, random_state=seed)
            if (spent := spent + seconds) > limit:
                return
            print(spent, smacof.score(problem, points).relative_error, flush=True)


def peer_history(name, path, limit):
    """In a process of its own, since one start may take far longer than the limit."""
    code = f"import curves; curves.restart_peer({name!r}, {str(path)!r}, {limit})"
    with subprocess.Popen(
        [sys.executable, "-c", code], cwd=Path(__file__).parent, stdout=subprocess.PIPE, text=True
    ) as peer:
        peer.stdout.readline()
        deadline = time.monotonic() + 1.2 * limit + 1
        while peer.poll() is None and time.monotonic() < deadline:
            time.sleep(0.1)
        peer.kill()
        return [tuple(map(float, line.split())) for line in peer.stdout]


def our_history(path, limit, *flags, ranks=1):
    with tempfile.TemporaryDirectory() as out:
        line = (
            "fit",
            path,
            "--time-limit",
            limit,
            "--seed",
            0,
            "--threads",
            1,
            *flags,
            "-o",
            out,
            "--json",
            "--no-report",
        )
        return json.loads(run_measured("gamds", *line, ranks=ranks)[2])["history"]


def histories_of(folder, n, limit):
    with tempfile.TemporaryDirectory() as scratch:
        path = Path(scratch, "deltas.npy")
        np.save(path, np.asarray(gamds.read(folder / KEYS).subset(slice(70_000, 70_000 + n)), np.float32))
        return {
            "gamds, one core": our_history(path, limit),
            "gamds, two ranks": our_history(path, limit, ranks=2),
            "--restarts, one core": our_history(path, limit, "--restarts", 10**6),
            "s_gd2, restarted": peer_history("s_gd2", path, limit),
            "scikit-learn, restarted": peer_history("scikit-learn", path, limit),
        }


def plot(histories_by_size, path):
    from matplotlib.figure import Figure

    figure = Figure(figsize=(10, 3.4), layout="constrained")
    for axes, (n, histories) in zip(figure.subplots(1, len(histories_by_size)), histories_by_size.items(), strict=True):
        limit, lowest = TIMES_BY_SIZE[n][-1], min(error for history in histories.values() for _, error in history)
        for name, history in histories.items():
            times, errors = np.reshape([*history, (limit, np.inf)], (-1, 2)).T
            axes.step(times, np.minimum.accumulate(errors), where="post", label=name)
        axes.set(title=f"{n:,} objects", xlabel="seconds", xlim=(0, limit))
        axes.set_ylim(lowest - PLOTTED_GAP / 20, lowest + PLOTTED_GAP)
    figure.axes[0].set_ylabel("lowest relative error")
    figure.legend(*axes.get_legend_handles_labels(), loc="outside upper center", ncols=5, frameon=False)
    figure.savefig(path, dpi=100)


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("data", type=Path, help="the folder of reference data")
    parser.add_argument("--plot", metavar="FILE", help="draw the curves")
    options = parser.parse_args()
    found = {n: histories_of(options.data, n, times[-1]) for n, times in TIMES_BY_SIZE.items()}
    for n, times in TIMES_BY_SIZE.items():
        row = table(f"{n:,} objects", *(f"{seconds} s" for seconds in times))
        for name, history in found[n].items():
            reached = [[error for when, error in history if when <= seconds] for seconds in times]
            row(name, *(f"{min(errors):.5f}" if errors else "no map yet" for errors in reached))
    if options.plot:
        plot(found, options.plot)


if __name__ == "__main__":
    main()
