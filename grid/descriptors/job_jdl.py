"""Reads a job from gLite's JDL, or from DIRAC's dialect of it."""

import glob
import math
import os
import re
from dataclasses import replace
from pathlib import Path, PurePosixPath
from urllib.parse import unquote

from _userio.errors import suggestion
from grid.classad.evaluate import evaluate
from grid.classad.syntax import Node, clauses, unparse
from grid.descriptors.common import Filler, blaming, check_sweep_size, distinct_inputs, find_input, split_words, warn
from grid.descriptors.jdl_attributes import Attributes
from grid.job import MAX_COUNT, Input, Job, Run, checked_inner_path, checked_text, checked_variable
from grid.units import MIB

_JOB_TYPES = ("normal", "parametric", "mpich", "mpi", "user")
_STARTS_MPI = re.compile(rb"^[^#\n]*?(\b(mpirun|mpiexec|srun|mpi-start)\b|I2G_MPI_START)", re.MULTILINE)
_WALL_TIME = "other.gluecepolicymaxwallclocktime"
_CPU_TIME = "other.gluecepolicymaxcputime"
_MEMORY = "other.gluehostmainmemoryramsize"

Marks = dict[str, str]


def read_jdl_job(path: Path) -> Job:
    attributes = Attributes(path)
    gives_glite_sweep = "parametric" in _job_types(attributes)
    executable = attributes.text("Executable")
    if not executable:
        raise attributes.error("Executable", 'say what to run, as in Executable = "program";')
    all_marks = _sweep(attributes, gives_glite_sweep)
    filler = Filler()
    with blaming(attributes.place("InputSandbox")):
        inputs = _inputs(attributes, filler, all_marks, filler.distinct(executable, all_marks))
    template = Run(
        command=(executable, *split_words(attributes.text("Arguments") or "", attributes.place("Arguments"))),
        outputs=_outputs(attributes),
        environment=_environment(attributes),
        stdin=_stream(attributes, "StdInput"),
        stdout=_stream(attributes, "StdOutput"),
        stderr=_stream(attributes, "StdError"),
    )
    with blaming(attributes.place("Parameters")):
        runs = [filler.run(template, marks, _values(marks)) for marks in all_marks]
    shipped = {each.name: each for each in inputs if each.executable}
    runs = [_calling_shipped_program(run, shipped) for run in runs]
    demands, requirements = _requirements(attributes)
    minutes = demands.get(_WALL_TIME) or demands.get(_CPU_TIME)
    ranks = _ranks(attributes)
    return Job(
        name=attributes.text("JobName") or path.stem,
        runs=tuple(runs),
        inputs=inputs,
        ranks=ranks,
        threads=attributes.count("NumberOfProcessors") or 1,
        walltime=math.ceil(minutes * 60) if minutes else attributes.count("CPUTime"),
        memory=math.ceil(demands[_MEMORY] * MIB) if _MEMORY in demands else None,
        use_launcher=ranks == 1 or not _starts_mpi_itself(runs[0], shipped),
        requirements=requirements,
        attributes=attributes.leftovers(),
        source=path,
    )


def _job_types(attributes: Attributes) -> list[str]:
    kind = attributes.text("Type") or "Job"
    if kind.lower() != "job":
        raise attributes.error("Type", f"'{kind}' cannot be honoured. Give each job a file with Type = \"Job\".")
    types = [name.lower() for name in attributes.texts("JobType")]
    for name in types:
        if name not in _JOB_TYPES:
            raise attributes.error("JobType", f"'{name}' cannot be honoured. {suggestion(name, _JOB_TYPES)}")
    return types


def _ranks(attributes: Attributes) -> int:
    cpus, nodes = attributes.count("CpuNumber"), attributes.count("NodeNumber")
    if cpus and nodes and cpus != nodes:
        raise attributes.error("NodeNumber", "it is the older name of CpuNumber, and they differ. Keep one.")
    return cpus or nodes or 1


def _sweep(attributes: Attributes, glite: bool) -> list[Marks]:
    """For each run, the marks in the file's strings and what replaces them."""
    parameters = attributes.node("Parameters")
    if parameters is None:
        if glite:
            raise attributes.error("JobType", "a parametric job needs Parameters: a list, or a number.")
        return [{}]
    with blaming(attributes.place("Parameters")):
        if parameters.kind == "list":
            check_sweep_size(len(parameters.parts))
            # gLite lists its values without quotes.
            values = [checked_text(item.text if item.kind == "string" else unparse(item)) for item in parameters.parts]
        else:
            values = _glite_series(attributes) if glite else _dirac_series(attributes)
    if glite:
        return [{"_PARAM_": value} for value in values]
    if any("_PARAM_" in text for name in ("Arguments", "InputSandbox", "StdOutput") for text in attributes.texts(name)):
        raise attributes.error("Parameters", 'gLite fills in _PARAM_ only with JobType = "Parametric". Add that.')
    if "%j" in (attributes.text("Arguments") or ""):
        warn(f"{attributes.place('Arguments')}: %j, DIRAC's job id, is not filled in. Use %n for the run's number.")
    width = len(str(len(values) - 1))
    return [{"%s": value, "%n": f"{index:0{width}}"} for index, value in enumerate(values)]


def _glite_series(attributes: Attributes) -> list[str]:
    """In gLite a number is an upper bound, itself left out."""
    start = attributes.number("ParameterStart") or 0
    if start != int(start) or abs(start) > MAX_COUNT:
        raise attributes.error("ParameterStart", f"{start} is not a whole number up to {MAX_COUNT:,}.")
    series = range(int(start), attributes.count("Parameters") or 0, attributes.count("ParameterStep") or 1)
    check_sweep_size(len(series))
    return list(map(str, series))


def _dirac_series(attributes: Attributes) -> list[str]:
    """In DIRAC a number is a count, and each value is the last times the factor, plus the step."""
    count = attributes.count("Parameters") or 0
    check_sweep_size(count)
    start, step, factor = (attributes.number(f"Parameter{name}") for name in ("Start", "Step", "Factor"))
    step, factor = step or 0, 1 if factor is None else factor
    # Any real number among the three makes every value real, the first too.
    series = [(1 if start is None else start) + 0 * step * factor]
    while len(series) < count:
        series.append(series[-1] * factor + step)
        if not abs(series[-1]) < 1e18:
            raise ValueError("the values grow past 1e18. Lower ParameterFactor, or list them.")
    return list(map(str, series))


def _values(marks: Marks) -> dict[str, str]:
    return {"parameter": next(iter(marks.values()))} if marks else {}


def _inputs(attributes: Attributes, filler: Filler, all_marks: list[Marks], programs: list[str]) -> tuple[Input, ...]:
    """A sandbox is flat: every file arrives under its last name."""
    beside = attributes.path.parent
    found: list[Input] = []
    for entry in attributes.texts("InputSandbox"):
        for typed in filler.distinct(re.sub("^file://", "", entry), all_marks):
            if re.match(r"\w+://|(?i:lfn:)", typed):
                raise ValueError(f"'{typed}' is on grid storage. Copy it to this machine, and name the copy.")
            matches = [] if os.path.exists(beside / typed) else sorted(glob.glob(typed, root_dir=beside))
            found += [find_input(each, beside, PurePosixPath(each).name) for each in matches or [typed]]
    # DIRAC sends a program that lies beside the file without being asked.
    sent = {each.name for each in found}
    names = {name for name in (program.removeprefix("./") for program in programs) if "/" not in name}
    found += [find_input(name, beside) for name in sorted(names - sent) if os.path.isfile(beside / name)]
    return distinct_inputs(replace(each, executable=each.name in names) for each in found)


def _calling_shipped_program(run: Run, shipped: dict[str, Input]) -> Run:
    program, *arguments = run.command
    return replace(run, command=(f"./{program}", *arguments)) if program in shipped else run


def _starts_mpi_itself(run: Run, shipped: dict[str, Input]) -> bool:
    """Many gLite jobs are a script that calls mpirun. Under our launcher too, every rank would start a whole job."""
    script = PurePosixPath(run.command[0]).name.encode()
    program = shipped.get(run.command[0].removeprefix("./"))
    if program and program.source.is_file():
        with program.source.open("rb") as content:
            head = content.read(1 << 16)
        script = script if b"\0" in head else head
    return _STARTS_MPI.search(script) is not None


def _outputs(attributes: Attributes) -> tuple[str, ...]:
    with blaming(attributes.place("OutputSandbox")):
        outputs = tuple(map(checked_inner_path, attributes.texts("OutputSandbox")))
    if pattern := next((name for name in outputs if "*" in name), None):
        warn(f"{attributes.place('OutputSandbox')}: '{pattern}' is not expanded, so the whole folder is collected.")
        return (".",)
    return outputs


def _stream(attributes: Attributes, name: str) -> str | None:
    path = attributes.text(name)
    if path is None or path == os.devnull:
        return None
    with blaming(attributes.place(name)):
        return checked_inner_path(path)


def _environment(attributes: Attributes) -> dict[str, str]:
    environment = {}
    for attribute in "Environment", "ExecutionEnvironment":
        for setting in attributes.texts(attribute):
            name, equals, value = setting.partition("=")
            with blaming(attributes.place(attribute)):
                if not equals:
                    raise ValueError(f"'{setting}' sets nothing. Write \"NAME=value\".")
                if "$" in value:
                    warn(f"{attributes.place(attribute)}: the $ in '{setting}' is kept as it is, not expanded.")
                # DIRAC stores the values URL-encoded.
                environment[checked_variable(name)] = (
                    value if attribute == "Environment" else checked_text(unquote(value))
                )
    return environment


def _requirements(attributes: Attributes) -> tuple[dict[str, float], tuple[str, ...]]:
    """The least time and memory that the clauses demand, and the clauses that say something else."""
    expression = attributes.node("Requirements")
    demands: dict[str, float] = {}
    others = []
    for clause in clauses(expression) if expression else ():
        name, least = _lower_bound(clause)
        if name in (_WALL_TIME, _CPU_TIME, _MEMORY) and 0 < least <= MAX_COUNT:
            demands[name] = max(least, demands.get(name, 0))
            # No other scheduler limits CPU time, so that clause stays for gLite, and for a warning elsewhere.
            if name != _CPU_TIME:
                continue
        others.append(unparse(clause))
    return demands, tuple(others)


def _lower_bound(clause: Node) -> tuple[str, float]:
    """The name and number in `name >= number` or `number <= name`, and an empty name for any other clause."""
    if clause.kind == "operator" and clause.text in (">", ">=", "<", "<="):
        larger, smaller = clause.parts if clause.text.startswith(">") else reversed(clause.parts)
        least = evaluate(smaller, {})
        if larger.kind == "name" and type(least) in (int, float):
            return larger.text.lower(), least
    return "", 0
