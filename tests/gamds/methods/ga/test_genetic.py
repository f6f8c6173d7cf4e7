import random

import numpy as np
import pytest

import gamds
import smacof
from gamds.methods.ga import operators
from gamds.methods.ga.population import Niches, Population
from tests.oracles import RECT, cloud, distances_of, kruskal_stress1, normalized_stress, raw_stress, symmetric_noise


def search(deltas, **options):
    data = (
        smacof.StoredMatrix(np.array(deltas, dtype=float)) if not isinstance(deltas, smacof.Dissimilarities) else deltas
    )
    return gamds.fit(data, **{"method": "ga", "seed": 0, "islands": 2, **options})


# The f* of Varoneckas, Žilinskas and Žilinskas (2008).
@pytest.mark.parametrize(
    ("problem", "norm", "published"),
    [("cube:4", 2, 0.300323), ("cube:4", 1, 0.296531), ("simplex:16", 2, 0.359307), ("cube:3", 1, 0.224472)],
)
@pytest.mark.parametrize("preset", ["default", "paper"])
def test_the_papers_optima_are_found(problem, norm, published, preset):
    result = search(gamds.builtin(problem, norm), norm=norm, preset=preset, generations=30)
    assert result.relative_error == pytest.approx(published, abs=2e-6)
    assert result.raw_stress == pytest.approx(raw_stress(result.embedding, np.asarray(result.problem.data), norm=norm))


def test_small_cases_with_known_answers():
    line, equal = [[0, 1, 3], [1, 0, 1], [3, 1, 0]], 1 - np.eye(4)
    assert search(line, dim=1).raw_stress == pytest.approx(1 / 3)
    assert search(line, dim=1, weights=[[0, 1, 4], [1, 0, 1], [4, 1, 0]]).raw_stress == pytest.approx(4 / 9)
    assert search(equal).raw_stress == pytest.approx(0.171573, abs=1e-6)
    assert search(equal, norm="cityblock").raw_stress < 1e-16
    gap = [[0, np.nan, 10, 8, 5], [np.nan, 0, 8, 10, 5], [10, 8, 0, 6, 5], [8, 10, 6, 0, 5], [5, 5, 5, 5, 0]]
    assert distances_of(search(gap).embedding)[0, 1] == pytest.approx(6)


@pytest.mark.parametrize("method", ["ga", "smacof", "classical", "interpolate"])
@pytest.mark.parametrize("deltas", [np.zeros((1, 1)), np.zeros((4, 4)), 3 - 3 * np.eye(2)])
def test_degenerate_input_gives_the_obvious_map(method, deltas):
    result = gamds.fit(smacof.StoredMatrix(deltas), method=method)
    np.testing.assert_allclose(distances_of(result.embedding), deltas, atol=1e-9)
    assert result.relative_error < 1e-9


@pytest.mark.parametrize("method", ["ga", "smacof"])
def test_sammon_weights_keep_duplicates_together(method):
    order = [0, *range(12)]
    embedding = gamds.fit(
        smacof.StoredMatrix(cloud(12)[np.ix_(order, order)]), method=method, weights="sammon"
    ).embedding
    assert np.linalg.norm(embedding[0] - embedding[1]) < 1e-3


@pytest.mark.parametrize(("seed", "norm"), [*((seed, norm) for seed in range(4) for norm in (2, 1)), (0, 3.5)])
def test_the_optimum_ignores_units_and_order(seed, norm):
    rng = np.random.default_rng(seed)
    deltas, order, factor = symmetric_noise(9, seed), rng.permutation(9), 10 ** rng.uniform(-12, 12)
    plain, other = search(deltas, norm=norm), search(deltas[np.ix_(order, order)] * factor, norm=norm, seed=1)
    assert other.relative_error == pytest.approx(plain.relative_error, abs=1e-6)
    assert normalized_stress(other.embedding / factor, deltas[np.ix_(order, order)], norm=norm) == pytest.approx(
        plain.normalized_stress, abs=1e-6
    )


@pytest.mark.parametrize("model", [{"level": "ordinal"}, {"level": "interval"}, {"loss": "sstress"}])
def test_other_models_are_searched_at_least_as_well_as_descended(model):
    data = smacof.StoredMatrix(np.round(symmetric_noise(12), 1))
    found, descended = search(data, **model), gamds.fit(data, method="smacof", **model)
    figure = "stress1" if "level" in model else "sstress"
    assert getattr(found.score, figure) <= getattr(descended.score, figure) + 1e-9
    if model == {"level": "ordinal"}:
        assert found.score.stress1 == pytest.approx(kruskal_stress1(found.embedding, data.values, "ordinal"))
    if "loss" in model:
        assert found.score.sstress == pytest.approx(raw_stress(found.embedding, data.values, power=2))


@pytest.mark.parametrize("stop", [{}, {"generations": 5}, {"target": 0.32}, {"generations": 9, "migration": 2}])
def test_the_map_depends_on_seed_and_islands_but_not_threads(stop):
    python_state, numpy_state = random.getstate(), np.random.get_state()[1].copy()
    one, other = (search(symmetric_noise(25), islands=3, threads=threads, **stop) for threads in (1, 3))
    np.testing.assert_array_equal(one.embedding, other.embedding)
    assert len({island["seed"] for island in one.details["islands"]}) == 3
    assert random.getstate() == python_state and (np.random.get_state()[1] == numpy_state).all()


def test_islands_are_independent_unless_they_migrate():
    def errors(**options):
        return [
            each["relative_error"] for each in search(symmetric_noise(60), generations=4, **options).details["islands"]
        ]

    assert errors(islands=3)[:1] == errors(islands=1)
    assert errors(islands=3, migration=1) != errors(islands=3)


@pytest.mark.parametrize(
    ("stop", "reason"),
    [
        ({}, "converged"),
        ({"generations": 3}, "generations"),
        ({"target": 0.5}, "target"),
        ({"time_limit": 0.1}, "time_limit"),
    ],
)
def test_it_says_why_it_stopped(stop, reason):
    result = search(cloud(12), **stop)
    assert result.stop_reason == reason
    assert 1 <= result.details["times_found"] <= result.details["starts"]
    assert result.relative_error == pytest.approx(min(each["relative_error"] for each in result.details["islands"]))


def test_an_unreachable_target_ends():
    assert search(1 - np.eye(5), target=0).stop_reason == "converged"


def test_a_population_cut_short_gives_the_best_map_so_far():
    result = search(gamds.builtin("cube:8"), preset="paper", time_limit=0.05)
    assert result.details["islands"][0]["local_searches"] < 60
    assert 0.37 < result.relative_error < 1


def test_the_paper_preset_makes_one_offspring_a_generation():
    island = search(RECT, preset="paper", generations=7).details["islands"][0]
    assert (island["generations"], island["local_searches"]) == (7, 67)


def test_operators_can_be_swapped():
    seen = []

    def mirror(points, island):
        seen.append(points.shape)
        return -points + island.rng.normal(0, 0.1, points.shape)

    toolbox = gamds.make_toolbox()
    toolbox.register("mutate", mirror)
    result = search(cloud(10), toolbox=toolbox, generations=3)
    assert set(seen) == {(10, 2)}
    assert result.details["logbook"][-1]["relative_error"] == pytest.approx(result.relative_error)
    assert raw_stress(result.arrays["hall_of_fame"][0], cloud(10)) == pytest.approx(result.raw_stress)


def test_two_point_crossover_takes_one_stretch_from_the_father():
    class Island:
        rng = np.random.default_rng(0)

    for _ in range(50):
        taken = np.flatnonzero(operators.two_point_crossover(np.zeros((6, 2)), np.ones((6, 2)), Island))
        assert len(taken) and (np.diff(taken) == 1).all()


def test_the_worst_is_replaced_and_equals_are_refused():
    population = Population(3, resolution=1e-6)
    assert [population.offer(RECT, value) for value in (3, 1, 2, 4, 1 + 1e-9, 1.5)] == [
        True,
        True,
        True,
        False,
        False,
        True,
    ]
    assert [member.value for member in population.members] == [1, 1.5, 2]


def test_a_niche_holds_only_the_best_of_the_maps_that_look_alike():
    one, other = np.random.default_rng(0).random((2, 50, 2))
    population = Population(4, 1e-6, Niches(0.1, 50, norm=1))
    offers = [(one, 2), (other, 3), (-one[:, ::-1], 2.5), (one + 0.01 * other, 1)]
    assert [population.offer(*offer) for offer in offers] == [True, True, False, True]
    assert [member.value for member in population.members] == [1, 3]
