"""`--method gtm`: each object lies at its posterior mean on the latent grid."""

import numpy as np

from _userio.errors import InputError
from gamds.gtm.em import fit_model
from gamds.gtm.placement import require_disk, write_responsibilities
from gamds.gtm.settings import Settings
from gamds.methods import Task
from smacof.solution import Solution


def run(task: Task) -> Solution:
    data, team, settings = task.problem.data, task.team, Settings.of(task.options)
    folder = task.folder if task.options.responsibilities else None
    if task.options.responsibilities and folder is None:
        raise InputError("responsibilities.npy needs a run folder. Give one, or use GTM.predict_proba instead.")
    if folder and team.world.is_root:
        require_disk(folder, data.n, settings.grid_size**settings.dim)

    fit = fit_model(data, settings, team, task.monitor, task.options.mesh, task.resume)
    # The root alone, since the disk sets the pace and the ranks need not share one.
    if folder and team.world.is_root:
        write_responsibilities(folder / "responsibilities.npy", data, fit.model, team.threads)
    team.world.barrier()
    arrays = {"modes": fit.posterior.modes, "gtm_history": np.array(fit.history), **fit.model.as_arrays()}
    return Solution(fit.posterior.means, fit.stop_reason, fit.figures(), arrays)
