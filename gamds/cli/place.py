"""`gamds place`: new objects on a finished map."""

import argparse
import json
from pathlib import Path
from typing import Any

from _userio.errors import InputError
from gamds.cli.fit import RunOptions
from gamds.cli.flags import add_options, options_from
from gamds.io.options import ReadOptions
from gamds.options import FitOptions

HELP = "put new objects on a finished map, which stays fixed"
EXAMPLES = """\
  gamds place map new-molecules.smi -o placed
  gamds place map distances-to-mapped.csv --as dissimilarities -o placed
  mpiexec -n 8 gamds place map millions.fps.gz -o placed
"""
_WORST = 5


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("map", metavar="DIR", type=Path, help="the run folder of the map")
    parser.add_argument("new", metavar="NEW", help="objects like the mapped ones, or a table of their δ to those")
    parser.add_argument("-o", "--output", metavar="DIR2", type=Path, required=True, help="where the results go")
    add_options(parser, FitOptions, "placing", only=("preset", "neighbors", "threads"))
    add_options(parser, RunOptions, "the run", only=("overwrite", "no_report", "json"))
    add_options(parser, ReadOptions, "reading the input")


def run(args: argparse.Namespace) -> None:
    from gamds.cli.terminal import drawing, say
    from gamds.fixed_map import FixedMap
    from gamds.io import read_new, write_embedding
    from gamds.io.csv_output import write_table
    from gamds.io.run_folder import EMBEDDING, FORMAT, RunFolder
    from gamds.result import versions
    from smacof.compiled import clock
    from smacof.parallel import Team, default_threads, launched_world

    options, running = options_from(args, FitOptions), options_from(args, RunOptions)
    reading = options_from(args, ReadOptions)
    if args.output.resolve() == args.map.resolve():
        raise InputError(f"the map in {args.map} stays as it is. Give the new objects a folder of their own with -o.")
    world, folder, fixed = launched_world(), RunFolder(args.output), FixedMap.load(args.map)
    team, provenance = Team(options.threads or default_threads(world), world), fixed.notes["provenance"]
    if world.is_root:
        folder.prepare(running.overwrite)
    try:
        world.barrier()
        is_table = (reading.kind or provenance["kind"]) in ("dissimilarities", "similarities")
        new = read_new(args.new, fixed.mapped[0] if is_table else [], provenance, reading, team, scratch=folder.path)
        if world.is_root:
            say(f"{args.new}: {new.description}")
        began = clock()
        with team.owning_cores():
            coordinates, fits = fixed.place(new, team, args.preset and options.preset, options.neighbors)
        if not world.is_root:
            return
        figure = "log_likelihood" if fixed.is_gtm else "relative_error"
        summary = {
            "format": FORMAT,
            "method": "place",
            "map": str(args.map.resolve()),
            "n": len(coordinates),
            "dim": coordinates.shape[1],
            "ranks": world.size,
            "threads": team.threads,
            "seconds": clock() - began,
            "stop_reason": "complete",
            "interrupted": False,
            "input": {"source": args.new, "description": new.description},
            "fit": _fit_figures(figure, new.labels, fits),
            "versions": versions(),
        }
        with folder.publishing(summary) as staging:
            write_embedding(staging / EMBEDDING, new.labels, coordinates)
            write_table(staging / "fit.csv", ["label", figure], new.labels, fits[:, None])
    finally:
        if world.is_root:
            folder.tidy()
    if not running.no_report:
        with drawing():
            from gamds.report import write_report

            write_report(folder.path)
    print(json.dumps(summary, indent=2) if running.json else _describe(summary, folder.path))


def _fit_figures(figure: str, labels: Any, fits: Any) -> dict[str, Any]:
    import numpy as np

    worst = np.argsort(fits if figure == "log_likelihood" else -fits)[:_WORST].tolist()
    return {"figure": figure, "median": float(np.median(fits)), "worst": [[labels[k], float(fits[k])] for k in worst]}


def _describe(summary: dict[str, Any], folder: Path) -> str:
    fit = summary["fit"]
    return (
        f"placed {summary['n']:,} objects in {summary['seconds']:.2f} s; results in {folder}/\n"
        f"{fit['figure'].replace('_', ' ')}: median {fit['median']:.4g}; "
        "worst " + ", ".join(f"{label} ({value:.4g})" for label, value in fit["worst"])
    )
