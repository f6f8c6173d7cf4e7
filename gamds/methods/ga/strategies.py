"""How an island breeds: the settings of the published algorithm, and ours for few objects and for many."""

from dataclasses import dataclass, field, replace
from typing import NamedTuple


class Annealing(NamedTuple):
    """How the local searches on square matrices anneal. Tuned on trees, graphs, molecules, sparse data and noise."""

    #: Of the local searches.
    share: float = 0.3
    steps: tuple[int, int] = (200, 2000)
    #: How far a point strays at first, as a share of the typical δ, times the relative error.
    heats: tuple[float, float] = (0.08, 0.36)


@dataclass(frozen=True)
class Strategy:
    population: int
    #: The maps that are drawn for each member. The best of them start the first local searches.
    candidates: int
    #: Offspring per generation. They are searched in one call, during which other islands have the interpreter.
    brood: int
    #: The share of offspring that come from `mate`; the rest come from `mutate`.
    crossover_rate: float
    #: Values that differ by less than this share count as one map. None lets copies in.
    resolution: float | None
    #: Whether a stale population starts afresh, and each record is polished to the last digits.
    restarts_and_polishes: bool
    #: Whether starts are so costly that each is made only when its turn comes.
    starts_singly: bool = False
    #: The share of generations that bring in a new start instead of offspring.
    newcomer_rate: float = 0.0
    #: Of two maps whose distances differ by less than this share of the typical δ, only the better is a member.
    niche_radius: float = 0.0
    annealing: Annealing = field(default_factory=Annealing)
    #: So many starts must reach the best value before a search ends early, or half as many once gains have stopped.
    agreeing_starts: int = 4


#: Varoneckas, Žilinskas and Žilinskas (2008).
PAPER = Strategy(
    population=60, candidates=100, brood=1, crossover_rate=1.0, resolution=None, restarts_and_polishes=False
)
FOR_FEW = Strategy(
    population=12, candidates=1, brood=8, crossover_rate=0.45, resolution=2e-6, restarts_and_polishes=True
)
#: Under other norms than the Euclidean, each way of turning a map has a basin of its own. The one that is easiest to
#: find would take over the population, although another may be deeper.
FOR_TURNED_MAPS = replace(
    FOR_FEW, population=8, newcomer_rate=0.1, niche_radius=0.2, annealing=Annealing(0.3, (300, 5000), (0.08, 0.45))
)
FOR_MANY = Strategy(
    population=5,
    candidates=1,
    brood=1,
    crossover_rate=0.4,
    resolution=1e-5,
    restarts_and_polishes=False,
    starts_singly=True,
    newcomer_rate=0.25,
)
#: For some hundreds of objects in loose groups, such as molecules. Many short spells of annealing find the best map.
#: Its starts often agree on a wide basin that is not the deepest.
FOR_LOOSE_GROUPS = replace(
    FOR_MANY, population=8, annealing=Annealing(0.45, (200, 900), (0.15, 0.36)), agreeing_starts=8
)
#: Where groups explain nearly all of δ, regrouping the best maps gains more than new starts do.
FOR_CLEAR_GROUPS = replace(FOR_MANY, population=3, crossover_rate=0.2, newcomer_rate=0.1, agreeing_starts=3)
