"""A fit from a file to a run folder, with checkpoints on the way."""

import os
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import Any

from _userio.errors import InputError
from gamds.cli.fit import Request
from gamds.cli.flags import as_arguments
from gamds.cli.terminal import ProgressBar, drawing, say
from gamds.fitting import KEPT_DISTANCES, draw_seed, fit, pose
from gamds.fixed_map import FixedMap
from gamds.io import read_weights, write_embedding
from gamds.io.checkpoints import Checkpoints, fingerprint
from gamds.io.csv_output import write_table
from gamds.io.run_folder import EMBEDDING, RunFolder, require_room
from gamds.method_choice import choose_method
from gamds.options import FitOptions
from gamds.problems import read_or_build
from gamds.result import Result
from smacof.dissimilarities import Dissimilarities
from smacof.parallel import Team, default_threads, launched_world
from smacof.progress import Progress, State

_BYTES_AN_OBJECT, _BYTES_A_COORDINATE, _BYTES_A_REPORT = 30, 30, 6e6


def fit_into_folder(request: Request, is_signalled: Callable[[], bool]) -> dict[str, Any] | None:
    """The content of result.json on the root rank, and None on the others."""
    world, folder = launched_world(), RunFolder(request.output)
    team = Team(request.fit.threads or default_threads(world), world)
    checkpoints = Checkpoints(folder.work, request.run.checkpoint_every)
    earlier, finished = world.broadcast(_open(folder, checkpoints, request) if world.is_root else (None, None))
    try:
        seeds = (
            request.fit.seed,
            earlier and earlier["options"]["seed"],
            finished and finished["seed"],
            draw_seed(world),
        )
        options = replace(request.fit, seed=next(seed for seed in seeds if seed is not None), threads=team.threads)
        data, weights = _read(request, options, team, folder)
        digest = world.broadcast(fingerprint(data, weights) if world.is_root else "")
        if finished is not None:
            if finished["input"]["fingerprint"] != digest:
                raise InputError(f"{folder.path} holds a finished map of other input. Choose another -o.")
            return finished if world.is_root else None

        solving = replace(options, weights=weights)
        method = choose_method(pose(data, solving), solving)[0]
        identity = replace(options, method=method)
        resume: State = checkpoints.load(digest, identity) if earlier else {}
        if earlier and options.time_limit and options.time_limit == earlier["options"]["time_limit"]:
            solving = replace(solving, time_limit=max(options.time_limit - checkpoints.earlier_seconds, 0.01))
        if world.is_root:
            request.report.check(data.labels, data.annotations, clustered=bool(options.clusters))
            require_room(folder.path, data.n * (_BYTES_AN_OBJECT + _BYTES_A_COORDINATE * options.dim) + _BYTES_A_REPORT)
            if not earlier:
                checkpoints.begin(digest, identity)
                _reuse_distances(folder, digest)
        world.barrier()

        result = _solve(data, solving, resume, team, folder, checkpoints, is_signalled)
        if not world.is_root:
            return None
        summary = _save(replace(result, options=options), request, digest, folder)
        if result.stop_reason != "interrupted":
            checkpoints.clear()
        if not request.run.no_report:
            with drawing():
                from gamds.report.run_page import write_run_report

                write_run_report(folder.path, folder.result(), request.report, (result.labels, result.embedding))
        return summary
    finally:
        if world.is_root:
            if not (checkpoints.has_progress or (folder.work / KEPT_DISTANCES).exists()):
                checkpoints.clear()
            folder.tidy()


def _open(folder: RunFolder, checkpoints: Checkpoints, request: Request) -> tuple[Any, Any]:
    """With --resume: what the checkpoint says of its run, or else the result if the run is finished."""
    earlier = checkpoints.identity() if request.run.resume else None
    if request.run.resume and not earlier and folder.has_result and not (result := folder.result())["interrupted"]:
        return None, result
    if checkpoints.has_progress and not (earlier or request.run.overwrite):
        raise InputError(
            f"{folder.path} holds an unfinished run. Go on with --resume, or start afresh with --overwrite."
        )
    folder.prepare(request.run.overwrite or request.run.resume)
    return earlier, None


def _read(request: Request, options: FitOptions, team: Team, folder: RunFolder) -> tuple[Dissimilarities, Any]:
    data = read_or_build(request.source, request.read, options.exponent, options.seed or 0, team, folder.path)
    if team.world.is_root:
        say(f"{request.source}: {data.description}")
    if options.weights in (None, "sammon"):
        return data, options.weights
    return data, read_weights(options.weights, data, request.read, team, scratch=folder.path)


def _reuse_distances(folder: RunFolder, digest: str) -> None:
    """An expensive δ that an earlier result kept need not be computed again."""
    with suppress(InputError, OSError, KeyError):
        if folder.result()["input"]["fingerprint"] == digest:
            os.link(folder.path / KEPT_DISTANCES, folder.work / KEPT_DISTANCES)


def _solve(
    data: Dissimilarities,
    options: FitOptions,
    resume: State,
    team: Team,
    folder: RunFolder,
    checkpoints: Checkpoints,
    is_signalled: Callable[[], bool],
) -> Result:
    bar = ProgressBar(team.world.is_root, options.time_limit)
    is_saved = False

    def callback(progress: Progress) -> bool:
        nonlocal is_saved
        bar(progress)
        checkpoints.observe(progress)
        if is_signalled() and not is_saved:  # at once: some launchers kill their ranks half a second after the signal
            checkpoints.save()
            is_saved = True
        return is_saved

    try:
        result = fit(data, options, world=team.world, callback=callback, resume=resume, folder=folder.work)
    finally:
        bar.close()
    if result.stop_reason == "interrupted":
        checkpoints.save()
    team.world.barrier()
    return result


def _save(result: Result, request: Request, digest: str, folder: RunFolder) -> dict[str, Any]:
    data, repeated = result.problem.data, replace(request.fit, seed=result.seed)
    if result.details.get("islands"):
        repeated = replace(repeated, islands=len(result.details["islands"]))
    flags = [*as_arguments(repeated), *as_arguments(request.read), *as_arguments(request.report)]
    summary: dict[str, Any] = result.summary() | {
        "input": {"source": request.source, "description": data.description, "fingerprint": digest},
        "command": ["gamds", "fit", request.source, *flags, "-o", f"{folder.path}-again"],
    }
    if skipped := data.provenance.get("skipped"):
        summary["input"]["skipped"] = skipped
    with folder.publishing(summary) as staging:
        write_embedding(staging / EMBEDDING, result.labels, result.embedding)
        FixedMap.of(result).save(staging)
        if "modes" in result.arrays:
            write_embedding(staging / "modes.csv", result.labels, result.arrays["modes"])
        if result.clusters is not None:
            write_table(staging / "clusters.csv", ["label", "cluster"], result.labels, result.clusters[:, None])
        for name in (KEPT_DISTANCES, "responsibilities.npy"):
            if (folder.work / name).exists() and (name != KEPT_DISTANCES or result.stop_reason != "interrupted"):
                os.replace(folder.work / name, staging / name)
        with drawing():
            from gamds.report import write_diagnostics

            write_diagnostics(staging, result)
    return summary
