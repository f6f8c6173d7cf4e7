"""Measure every figure of docs/benchmarks.md again, in one run on this machine.

Each paragraph of the page that starts with a command `python benchmarks/...` gets that command's output, between two
comments below it. Long tables are folded away. The words around those blocks are left alone. The page is saved after
each command, so a run that is stopped can go on with --only. It takes over an hour, and the machine should do nothing
else.

python benchmarks/remake.py DATA [--only WORD...] [--list]
"""

import argparse
import glob
import os
import platform
import re
import shlex
import subprocess
import sys
import time
from importlib.metadata import version
from pathlib import Path

import psutil

from smacof.kernels.lanes import cpu_has

ROOT = Path(__file__).resolve().parents[1]
BEGIN, END = "<!-- measured -->", "<!-- end of measured -->"
BLOCK = rf"(?:\n{BEGIN}\n(?s:.*?){END}\n)?"
COMMAND = re.compile(rf"^(?P<paragraph>`python (?P<command>benchmarks/[^`]+)`.*\n(?:.+\n)*){BLOCK}", re.MULTILINE)
MOST_LINES_SHOWN = 28
TITLE = re.compile(rf"\A(?P<paragraph># .*\n){BLOCK}")


def machine():
    cpuinfo = Path("/proc/cpuinfo")
    named = re.search(r"model name\s*: (.*)", cpuinfo.read_text()) if cpuinfo.exists() else None
    vectors = "AVX-512" if cpu_has("avx512f") else "AVX2" if cpu_has("avx2") else "neither AVX2 nor AVX-512"
    packages = ", ".join(f"{name} {version(name)}" for name in ("numba", "numpy", "scipy", "scikit-learn"))
    return (
        f"Measured on {os.cpu_count()} cores of {named[1] if named else platform.machine()}, with {vectors} and "
        f"{psutil.virtual_memory().total / 2**30:.0f} GiB of memory.\nPython {platform.python_version()}, {packages}."
    )


def with_block(page, match, text):
    return f"{page[: match.start()]}{match['paragraph']}\n{BEGIN}\n\n{text.strip()}\n\n{END}\n{page[match.end() :]}"


def expanded(word, data):
    """The paths that a word stands for if it starts with DATA, and otherwise the word."""
    if word.partition("/")[0] != "DATA":
        return [word]
    return sorted(glob.glob(glob.escape(str(data)) + word.removeprefix("DATA")))


def output_of(command, data):
    """What the command prints, with its plot if it draws one; or None if it fails."""
    words = [each for word in shlex.split(command) for each in expanded(word, data)]
    run = subprocess.run([sys.executable, *words], cwd=ROOT, stdout=subprocess.PIPE, text=True)
    if run.returncode:
        return None
    text = run.stdout.replace(str(data), "DATA")
    if "--plot" not in words and text.count("\n") <= MOST_LINES_SHOWN:
        return text
    paragraphs = text.strip().split("\n\n")
    shown = [each for each in paragraphs if not each.startswith("|")]
    if "--plot" in words:
        picture = Path(os.path.relpath(ROOT / words[words.index("--plot") + 1], ROOT / "docs")).as_posix()
        shown.append(f"![A plot of the figures below]({picture})")
    tables = [each for each in paragraphs if each.startswith("|")]
    return "\n\n".join([*shown, "<details><summary>Every figure</summary>", *tables, "</details>"])


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("data", type=Path, help="the folder of reference data")
    parser.add_argument("--only", nargs="+", default=[""], metavar="WORD", help="the commands with one of these words")
    parser.add_argument("--list", action="store_true", help="print the commands, and run none")
    parser.add_argument("--page", type=Path, default=ROOT / "docs/benchmarks.md")
    options, failed = parser.parse_args(), []
    for number, command in enumerate(match["command"] for match in COMMAND.finditer(options.page.read_text())):
        if not any(word in command for word in options.only):
            continue
        print(f"{time.strftime('%H:%M:%S')} python {command}", flush=True)
        if options.list:
            continue
        if (text := output_of(command, options.data.resolve())) is None:
            failed.append(command)
            continue
        page = options.page.read_text()
        page = with_block(page, list(COMMAND.finditer(page))[number], text)
        options.page.write_text(with_block(page, TITLE.match(page), machine()))
    if failed:
        sys.exit("These failed, and keep their old figures: " + "; ".join(failed))


if __name__ == "__main__":
    main()
