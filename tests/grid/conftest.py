from tests.grid.support import classad, cluster

__all__ = ["classad", "cluster"]
