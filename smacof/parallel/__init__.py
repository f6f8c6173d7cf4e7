"""The one parallel layer: a team of threads on each rank of a world, arranged as a mesh or a ring."""

from typing import TYPE_CHECKING

from _userio.lazy import lazy_exports

if TYPE_CHECKING:
    from smacof.parallel.launch import default_threads, launched_world
    from smacof.parallel.mesh import Mesh, block
    from smacof.parallel.team import Team
    from smacof.parallel.world import World

__all__ = ["Mesh", "Team", "World", "block", "default_threads", "launched_world"]
__getattr__ = lazy_exports(
    __name__,
    {"Mesh": ".mesh", "block": ".mesh", "Team": ".team", "World": ".world"}
    | {"default_threads": ".launch", "launched_world": ".launch"},
)
