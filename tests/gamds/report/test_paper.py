import itertools

import numpy as np
import pandas as pd
import pytest
from matplotlib import pyplot
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.colors import to_hex
from matplotlib.figure import Figure
from matplotlib.text import Text

from _userio.errors import InputError
from gamds.report import BarChart, Histogram, LineChart, Map, Series, plot_map, save_chart
from gamds.report.style import COLORS

AWKWARD = [r"$\frac$", "_hidden", "</text><b>x"]
LAYOUT = np.random.default_rng(0).uniform(size=(40, 3))


@pytest.fixture
def ax():
    return FigureCanvasAgg(Figure(figsize=(7, 7))).figure.add_subplot()


@pytest.mark.parametrize(("suffix", "start"), [("png", b"\x89PNG"), ("PDF", b"%PDF"), ("svg", b"<?xml")])
def test_the_name_picks_the_format(tmp_path, suffix, start):
    save_chart(Map(LAYOUT), tmp_path / f"map.{suffix}", dpi=50)
    assert (tmp_path / f"map.{suffix}").read_bytes().startswith(start)


@pytest.mark.parametrize(
    "chart",
    [
        LineChart("t", "x", "y", [Series(name, [1, 2], [1, None], errors=[0.1, 0.1]) for name in AWKWARD], log_y=True),
        BarChart("t", "x", "y", ["a", "b"], {name: [1, -2] for name in AWKWARD}, stacked=True),
        BarChart("t", "x", "y", AWKWARD, {"only": [1, 2, 3]}),
        Histogram("t", "x", "y", {name: [1, 1] for name in AWKWARD}),
        Map(LAYOUT[:3, :1], AWKWARD, counterparts=LAYOUT[3:6, :1]),
        Map(LAYOUT[:3], AWKWARD, backdrop=LAYOUT),
        Map(LAYOUT[:3, :2], columns={"kind": AWKWARD}, color="kind"),
    ],
)
def test_names_stay_text(tmp_path, chart):
    save_chart(chart, tmp_path / "chart.svg")
    figure = (tmp_path / "chart.svg").read_text("utf-8")
    assert all(f">{name}<" in figure for name in (r"$\frac$", "_hidden", "&lt;/text&gt;&lt;b&gt;x"))


def test_axes_are_equal_and_labels_keep_apart(ax):
    assert plot_map(LAYOUT, [f"object {row}" for row in range(40)], ax=ax) is ax
    ax.figure.canvas.draw()
    across, up = np.ptp(ax.transData.transform([(0, 0), (1, 1)]), axis=0)
    assert across == pytest.approx(up)
    boxes = [Text.get_window_extent(label).padded(-1) for label in ax.texts]
    assert len(boxes) == 40
    assert not any(a.overlaps(b) for a, b in itertools.combinations(boxes, 2))


def test_each_point_gets_its_category_by_position_not_by_index(ax):
    kinds = pd.Series(np.where(LAYOUT[:, 0] < 0.5, "left", "right"), index=range(40, 0, -1), name="side")
    (dots,) = plot_map(LAYOUT, color=kinds, ax=ax).collections
    expected = [COLORS[int(x >= 0.5)].lower() for x, _ in dots.get_offsets()]
    assert [to_hex(color) for color in dots.get_facecolors()] == expected
    assert ax.get_legend().get_title().get_text() == "side"


def test_a_new_figure_shows_three_dimensions():
    ax = plot_map(LAYOUT, color=LAYOUT[:, 2])
    pyplot.close(ax.figure)
    assert ax.name == "3d"
    per_unit = ax.get_box_aspect() / np.ptp([ax.get_xlim(), ax.get_ylim(), ax.get_zlim()], axis=1)
    assert np.ptp(per_unit) < 1e-9


def test_a_huge_map_is_sampled_and_says_so(ax):
    plot_map(np.random.default_rng(0).normal(size=(100_001, 2)), ax=ax)
    assert len(ax.collections[0].get_offsets()) == 100_000 and ax.collections[0].get_rasterized()
    assert "100,000 of 100,001" in ax.get_title("right")


def test_colours_of_the_wrong_length_are_refused(ax):
    with pytest.raises(InputError, match="40 points but 2 colours"):
        plot_map(LAYOUT, color=[1, 2], ax=ax)
