"""One population with its own random generator, evolving a step at a time."""

import json
from collections.abc import Mapping
from typing import Any

import numpy as np
from deap import base, tools

from _userio.errors import InputError
from gamds.methods.agreement import same_value
from gamds.methods.ga.population import Individual, Niches, Population
from gamds.methods.ga.searcher import BaseLandscape, Watch
from gamds.methods.ga.strategies import Strategy

HALL_OF_FAME = 5
_NEAR_RECORD = 1 + 1e-4  # polishing may gain this much, so a map so near the record may yet beat it
_PAIRS_PER_DRAW = 2e7  # random maps are evaluated in lots of about this work, between looks at the clock


def hall_of_fame() -> tools.HallOfFame:
    return tools.HallOfFame(HALL_OF_FAME, similar=lambda a, b: same_value(a.value, b.value, 1e-12))


class Island:
    """A population, grown from independent starts. For few objects it begins afresh whenever it has gone stale."""

    def __init__(
        self,
        seed: int,
        landscape: BaseLandscape,
        strategy: Strategy,
        toolbox: base.Toolbox,
        watch: Watch,
        threads: int = 1,
    ) -> None:
        self.seed, self.landscape, self.strategy, self._toolbox, self.watch = seed, landscape, strategy, toolbox, watch
        self.rng, self.norm = np.random.default_rng(seed), landscape.norm
        self.searcher = landscape.searcher(self.rng, watch, threads)
        self.hall_of_fame, self.logbook = hall_of_fame(), tools.Logbook()
        self.steps = self.generations = self.local_searches = self.starts_drawn = 0
        self.seconds = 0.0
        #: The best value of each earlier population.
        self.finished_starts: list[float] = []
        #: The value that each start of the first population reached by itself.
        self.founder_values: list[float] = []
        #: The work that had been done, in nanoseconds, when the best value last fell by more than a trifle.
        self.last_gain_at = 0.0
        self._rough_record = np.inf
        self._start_afresh()
        self.best = Individual(*self.searcher.first_map())
        self.hall_of_fame.update([self.best])
        self._first_error, self._value_at_last_gain = float(np.sqrt(self.best.value)), self.best.value

    def _start_afresh(self) -> None:
        strategy = self.strategy
        niches = Niches(strategy.niche_radius, self.landscape.n, self.norm) if strategy.niche_radius else None
        self.population = Population(strategy.population, strategy.resolution, niches)
        self._founders = np.empty((0, self.landscape.n, self.landscape.dim))
        self._founders_to_draw = strategy.population
        self.is_founding = True
        self._born = self._improved = self.local_searches

    @property
    def deltas(self) -> np.ndarray:
        """The square δ, in the units of the maps."""
        return self.landscape.deltas

    @property
    def nanoseconds(self) -> float:
        """The work done so far, as the time that it should take on one core."""
        return self.searcher.work * self.landscape.evaluation_nanoseconds

    @property
    def has_population(self) -> bool:
        """Whether the first population is complete; generations count from then."""
        return not self.is_founding or bool(self.finished_starts)

    @property
    def population_values(self) -> list[float]:
        """The best value of each population so far."""
        return self.finished_starts + [member.value for member in self.population.members[:1]]

    @property
    def start_values(self) -> list[float]:
        """What each independent start reached. A start is a population, or while there has been only one, a founder.

        The best founder is then credited with what the population made of it.
        """
        if self.finished_starts or not self.founder_values:
            return self.population_values
        return [*self.population_values, *sorted(self.founder_values)[1:]]

    @property
    def is_stale(self) -> bool:
        """Whether this population has long gone without a gain, for the size of the problem and for its own age."""
        patience = max(2 * self.strategy.population + 6 * self.landscape.n, self._improved - self._born)
        return not self.is_founding and self.local_searches - self._improved > patience

    def step(self) -> None:
        """One brood of local searches: from new starts while the population is founded, and then from offspring."""
        strategy = self.strategy
        if strategy.restarts_and_polishes and self.is_stale:
            self.finished_starts = self.population_values
            self._start_afresh()
        counts = self.has_population
        if self.is_founding:
            maps, are_starts = self._next_founders(), True
        elif are_starts := not self.population.members or bool(
            strategy.newcomer_rate and self.rng.random() < strategy.newcomer_rate
        ):
            maps = self._drawn(strategy.brood)
        else:
            maps = self._offspring()
        maps, values = self._toolbox.improve(maps, self)
        finished = values[np.isfinite(values)].tolist()
        self.local_searches += len(finished)
        if are_starts and not self.finished_starts:
            self.founder_values = self.founder_values + finished
        self._admit(maps, values)
        self.is_founding = self.is_founding and len(self._founders) + self._founders_to_draw > 0
        self.generations += counts
        self.steps += 1

    def _drawn(self, count: int) -> np.ndarray:
        maps = self._toolbox.sample(count, self)
        self.starts_drawn += count
        return maps

    def _next_founders(self) -> np.ndarray:
        strategy = self.strategy
        if not len(self._founders):
            count = strategy.brood if strategy.starts_singly else strategy.population
            self._founders = self._best_random_maps(count, count * strategy.candidates)
            self._founders_to_draw = max(0, self._founders_to_draw - count)
        maps, self._founders = self._founders[: strategy.brood], self._founders[strategy.brood :]
        return maps

    def _best_random_maps(self, count: int, candidates: int) -> np.ndarray:
        if candidates == count:
            return self._drawn(count)
        maps, values = np.empty((0, self.landscape.n, self.landscape.dim)), np.empty(0)
        lot = int(np.clip(_PAIRS_PER_DRAW / self.landscape.n**2, 1, 1000))
        for drawn in range(0, candidates, lot):
            new = self._toolbox.sample(min(lot, candidates - drawn), self)
            maps, values = np.concatenate([maps, new]), np.concatenate([values, self.searcher.evaluate(new)])
            kept = np.argsort(values)[:count]
            maps, values = maps[kept], values[kept]
            if self.watch.halt[0]:
                break
        return maps

    def _offspring(self) -> np.ndarray:
        toolbox, children = self._toolbox, []
        for draw in self.rng.random(self.strategy.brood):
            mother, father = toolbox.select(self.population.members, self)
            if draw < self.strategy.crossover_rate:
                child = toolbox.mate(mother.points, father.points, self)
            else:
                child = toolbox.mutate(mother.points, self)
            if np.shape(child) != mother.points.shape:
                raise InputError(f"the toolbox's mate and mutate must return one map of shape {mother.points.shape}.")
            children.append(child)
        return np.array(children)

    def _admit(self, maps: np.ndarray, values: np.ndarray) -> None:
        leader = self.population.members[0].value if self.population.members else np.inf
        maps.flags.writeable = False  # an operator that wrote to a parent would falsify its value
        for points, value in zip(maps, values.tolist(), strict=True):
            self.population.offer(points, value)
        if not self.population.members:
            return
        champion = self.population.members[0]
        if champion.value < leader and not same_value(champion.value, leader, self.landscape.same_optimum):
            self._improved = self.local_searches
        if champion.value < leader and champion.value < self._rough_record * _NEAR_RECORD:
            self._consider_record(champion)

    def _consider_record(self, champion: Individual) -> None:
        if self.strategy.restarts_and_polishes:
            if same_value(champion.value, self._rough_record, 1e-7):
                return
            exact = Individual(champion.points, self.searcher.evaluate(champion.points[None])[0])
            polished = Individual(*self.searcher.polish(champion.points))
            self._rough_record = min(self._rough_record, champion.value)
            champion = polished if polished.value < exact.value else exact
        self.hall_of_fame.update([champion])
        if champion.value < self.best.value:
            self.logbook.record(
                step=self.steps + 1,
                generation=self.generations,
                local_searches=self.local_searches,
                start=len(self.finished_starts),
                relative_error=float(np.sqrt(champion.value)),
            )
            self.best = champion
            if not same_value(champion.value, self._value_at_last_gain, self.landscape.same_optimum):
                self.last_gain_at, self._value_at_last_gain = self.nanoseconds, champion.value

    @property
    def record_step(self) -> int:
        """The step that gave the best map; 0 if it is still the first random one."""
        return self.logbook[-1]["step"] if self.logbook else 0

    def error_after(self, steps: float) -> float:
        """The relative error of the best map that this island had after so many steps."""
        earlier = [entry["relative_error"] for entry in self.logbook if entry["step"] <= steps]
        return earlier[-1] if earlier else self._first_error

    def receive(self, migrant: Individual) -> None:
        self._admit(migrant.points[None].copy(), np.array([migrant.value]))

    def warm_up(self) -> None:
        """Have the kernels compiled. Call this while `halt` is raised, so that they return at once."""
        if self.strategy.starts_singly:  # its kernels are compiled as they are met, since a pass may take minutes
            return
        state, work = self.rng.bit_generator.state, self.searcher.work
        self._toolbox.improve(self.best.points[None].copy(), self)
        if self.strategy.restarts_and_polishes:
            self.searcher.polish(self.best.points)
        self.rng.bit_generator.state, self.searcher.work = state, work

    def state(self) -> dict[str, np.ndarray]:
        """Safe to call while another thread is in `step`."""
        members, unfinished = [self.best, *self.population.members], self.searcher.unfinished()
        notes: dict[str, Any] = {name: getattr(self, name) for name in _SAVED}
        notes |= {"rng": self.rng.bit_generator.state, "work": self.searcher.work, "logbook": list(self.logbook)}
        return {
            "maps": np.array([member.points for member in members]),
            "values": np.array([member.value for member in members]),
            "notes": np.array(json.dumps(notes)),
            **unfinished,
        }

    def restore(self, state: Mapping[str, np.ndarray]) -> None:
        notes = json.loads(str(state["notes"]))
        self.searcher.go_on_from(state)
        if "descent_coordinates" in state:  # The first descent was cut short, so the island has nothing else.
            self.seconds = notes["seconds"]
            return
        for name in _SAVED:
            setattr(self, name, notes.get(name, getattr(self, name)))  # the first release saved fewer
        self.rng.bit_generator.state, self.searcher.work = notes["rng"], notes["work"]
        self.logbook.extend(notes["logbook"])
        self.best = Individual(state["maps"][0], state["values"][0])
        self._value_at_last_gain = self.best.value
        if self.strategy.starts_singly:
            self._founders_to_draw = max(1, self.strategy.population - len(self.founder_values))
        self.hall_of_fame.update([self.best])
        for points, value in zip(state["maps"][1:], state["values"][1:], strict=True):
            self.population.offer(points, value)
        self.is_founding = self.is_founding or not self.population.members
        self._born = self._improved = self.local_searches


_SAVED = (
    "seed",
    "steps",
    "generations",
    "local_searches",
    "seconds",
    "finished_starts",
    "is_founding",
    "founder_values",
    "starts_drawn",
    "last_gain_at",
)
