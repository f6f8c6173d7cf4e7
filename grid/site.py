"""What a site is: a place where jobs run, how to reach it, and what it can take."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Site:
    """One entry of a sites file. Times are in seconds and memory in bytes; a limit of None is not stated."""

    name: str
    scheduler: str
    host: str | None = None
    ssh_options: tuple[str, ...] = ()
    workdir: str | None = None
    queue: str | None = None
    account: str | None = None
    options: tuple[str, ...] = ()
    cores: int | None = None
    cores_per_node: int | None = None
    memory: int | None = None
    memory_per_node: int | None = None
    max_walltime: int | None = None
    tags: tuple[str, ...] | None = None
    speed: float = 1.0
    client_setup: tuple[str, ...] = ()
    setup: tuple[str, ...] = ()
    launcher: tuple[str, ...] = ("mpiexec", "-n", "{ranks}")


THIS_MACHINE = Site("local", "local")
