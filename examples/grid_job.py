"""Run a job from Python: on this machine, or at the fastest site of a sites file.

python examples/grid_job.py [SITES_FILE]
"""

import json
import sys
import tempfile
from pathlib import Path

import grid

job = grid.read_job(Path(__file__).with_suffix(".yaml"))
sites = grid.read_sites(sys.argv[1]) if len(sys.argv) > 1 else None

with tempfile.TemporaryDirectory() as folder:
    grid.submit(job, folder, sites, say=print)
    grid.wait(folder)
    for report in grid.collect(folder):
        if report.state is not grid.State.DONE or report.outputs is None:
            sys.exit(f"{report.site}, task {report.task}: {report.state}, {report.reason}\n{report.error_log}")
        result = json.loads((report.outputs / "out" / "result.json").read_text())
        print(f"seed {report.values['seed']} at {report.site}: relative error {result['relative_error']:.6f}")
