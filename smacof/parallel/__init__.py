"""The one parallel layer: a team of threads on each rank of a world, arranged as a mesh or a ring."""

from smacof.parallel.launch import default_threads, launched_world
from smacof.parallel.mesh import Mesh, block
from smacof.parallel.team import Team
from smacof.parallel.world import World

__all__ = ["Mesh", "Team", "World", "block", "default_threads", "launched_world"]
