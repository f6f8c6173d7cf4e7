"""Pages in a real browser. `open_page` fails any test whose page logs an error or makes a request."""

import csv
import itertools

import numpy as np
import pytest

from gamds.report import BarChart, Code, Facts, Histogram, LineChart, Map, Section, Series, Table, Text, write_page

HOSTILE = ["</script><b>x", "<img src=x onerror=alert(1)>", "<a href='//x.invalid'>y</a>", "&lt;i&gt;", "=1+1", "007"]
NO_WEBGL = """
const getContext = HTMLCanvasElement.prototype.getContext;
HTMLCanvasElement.prototype.getContext = function (kind, ...rest) {
    return kind.includes("webgl") ? null : getContext.call(this, kind, ...rest);
};"""


@pytest.fixture
def open_map(open_page, tmp_path):
    def opened(n, dim, first_run="", **more):
        coordinates = np.random.default_rng(1).uniform(-1, 1, (n, dim)) * [3, 2, 1, 1][:dim]
        piece = Map(coordinates, [f"item {row}." for row in range(n)], **more)
        write_page(tmp_path / "page.html", "A map", [Section("", [piece])])
        return open_page(tmp_path / "page.html", first_run)

    return opened


def assert_labels_apart(reader):
    labels = reader.page.locator(".overlay text")
    boxes = labels.evaluate_all("all => all.map(each => each.getBoundingClientRect().toJSON())")
    for a, b in itertools.combinations(boxes, 2):
        across = min(a["x"] + a["width"], b["x"] + b["width"]) - max(a["x"], b["x"])
        down = min(a["y"] + a["height"], b["y"] + b["height"]) - max(a["y"], b["y"])
        assert min(across, down) < 3


def test_a_run_with_hostile_labels_keeps_them_as_text(run_gamds, open_page, tmp_path):
    with open("hostile.csv", "w", newline="") as file:
        vectors = np.random.default_rng(2).normal(size=(6, 3)).tolist()
        rows = [[label, HOSTILE[row % 2], *vectors[row]] for row, label in enumerate(HOSTILE)]
        csv.writer(file).writerows([["label", "<i>kind</i>", "a", "b", "c"], *rows])
    run_gamds("fit", "hostile.csv", "--method", "classical", "-o", "out")
    reader = open_page(tmp_path / "out" / "report.html")

    assert sorted(reader.labels()) == sorted(HOSTILE)
    assert sorted(reader.page.locator(".plot .legendtext").all_text_contents()) == sorted(HOSTILE[:2])
    assert reader.page.locator(".plot .legendtitletext").text_content() == "<i>kind</i>"
    assert reader.point_at(0)[:2] == [HOSTILE[0], f"<i>kind</i>: {HOSTILE[0]}"]
    assert set(HOSTILE) <= set(reader.page.locator("td").all_text_contents())
    assert reader.page.locator("main :is(b, i, img), svg a").count() == 0

    assert reader.search("</SCRIPT>").startswith("1 match")
    reader.page.locator(".color").select_option("stress")
    reader.page.wait_for_selector(".plot .colorbar")


def test_a_flat_map_has_equal_axes_and_readable_labels_and_zooms(open_map):
    reader = open_map(60, 2, columns={"side": ["left", "right"] * 30}, color="side")
    scales = "['xaxis', 'yaxis'].map(name => Math.abs(plot._fullLayout[name].l2p(1) - plot._fullLayout[name].l2p(0)))"
    across, up = reader.plot(scales)
    assert across == pytest.approx(up, rel=0.01)
    assert len(reader.labels()) == 60
    assert_labels_apart(reader)

    reader.page.locator(".plot .legendtoggle").first.click()
    reader.wait_for_labels("=== 30")
    assert reader.search("item 17.").startswith("1 match")
    assert reader.page.locator(".overlay .rings").get_attribute("d").count("M") == 1

    reader.point_at(17)
    for _ in range(4):
        reader.page.mouse.wheel(0, -600)
    reader.wait_until(f"{scales}[0] > {1.3 * across}")
    reader.page.locator(".color").select_option("none")  # the plot widens as the legend goes
    reader.wait_until(f"!plot.layout.showlegend && Math.abs({scales}[0] / {scales}[1] - 1) < 0.01")
    assert reader.plot(scales)[0] > 1.15 * across
    reader.page.mouse.dblclick(300, 300)
    reader.wait_for_labels("=== 60")


def test_a_line_names_all_its_objects(open_map):
    reader = open_map(40, 1)
    assert len(reader.labels()) == 40
    assert_labels_apart(reader)
    assert reader.point_at(3)[0] == "item 3."
    with reader.page.expect_download() as download:
        reader.page.locator(".modebar-btn").last.click()
    assert download.value.path().read_bytes().startswith(b"\x89PNG")


def test_a_solid_map_rotates_and_still_answers(open_map):
    reader = open_map(25, 4)
    assert "3 of the map's 4 dimensions" in reader.page.locator(".note").inner_text()
    per_unit = """['x', 'y', 'z'].map(letter => {
        const [low, high] = plot.layout.scene[letter + 'axis'].range;
        return plot.layout.scene.aspectratio[letter] / (high - low) })"""
    assert np.ptp(reader.plot(per_unit)) < 1e-9
    assert reader.point_at(4)[0] == "item 4."

    eye = reader.plot("plot.layout.scene.camera.eye.x")
    reader.page.mouse.down()
    reader.page.mouse.move(300, 300, steps=3)
    reader.page.mouse.up()
    reader.wait_until(f"Math.abs(plot.layout.scene.camera.eye.x - {eye}) > 0.05")
    assert reader.point_at(4)[0] == "item 4."  # so the labels, which are placed in the same way, have followed
    assert reader.search("item 9.") == "1 match"
    assert "item 9." in reader.labels()

    reader.page.locator(".view").select_option("x1 and x4")
    reader.wait_until("plot.layout.yaxis?.title.text === 'x4'")
    reader.wait_for_labels("=== 25")


def test_a_solid_map_that_is_flat_but_for_rounding_shows_its_points(open_page, tmp_path):
    piece = Map(np.array([[0, 0, 1e-17], [3, 0, 0], [0, 4, -1e-17]]), ["a", "b", "c"])
    write_page(tmp_path / "page.html", "A map", [Section("", [piece])])
    assert open_page(tmp_path / "page.html").point_at(1)[0] == "b"


def test_a_huge_map_draws_a_sample_says_so_and_can_be_searched(open_map):
    reader = open_map(120_000, 2)
    assert "sample of 100,000 of the 120,000" in reader.page.locator(".note").inner_text()
    assert reader.plot("[plot.data[0].type, plot.data[0].x.length]") == ["scattergl", 100_000]
    assert reader.labels() == []
    label = reader.page.evaluate("JSON.parse(document.getElementById('drawings').textContent)[0].labels[777]")
    assert reader.search(label).startswith("1 match in the sample")
    reader.page.keyboard.press("Enter")
    reader.wait_for_labels("> 5")
    assert reader.point_at(777)[0] == label


def test_without_webgl_a_large_solid_map_is_drawn_flat_and_says_why(open_map):
    reader = open_map(6000, 3, NO_WEBGL)
    note = reader.page.locator(".note").inner_text()
    assert "no WebGL" in note and "5,000 of the 6,000" in note
    assert reader.page.locator(".plot .point").count() == 5000


def test_every_piece_draws_and_keeps_its_text(open_page, tmp_path):
    text = HOSTILE[0]
    curves = [
        Series(text, [1, 2, 4], [1, None, 3], errors=([0.1] * 3, [0.2] * 3), markers=True),
        Series("ideal", [1, 4], [1, 4], dashed=True, reference=True, steps=True),
    ]
    pieces = [
        Text(text),
        Code(text),
        Facts({text: text}),
        Table([text, "value"], [[text, 0.123456], ["b", None]], title=text, caption=text),
        LineChart(text, text, "y", curves, log_x=True, log_y=True, x_ticks=[1, 2, 4]),
        BarChart("bars", "x", "y", [text, "2"], {"a": [1, 2], "b": [3, np.nan]}),
        Histogram("all alike", "x", "y", {"a": [0.1, 0.1 + 1e-17, np.nan], "none": []}),
        Map(np.eye(2), backdrop=np.zeros((1, 2)), counterparts=-np.eye(2)),
    ]
    write_page(tmp_path / "page.html", text, [Section(text, pieces)], subtitle=text)
    page = open_page(tmp_path / "page.html").page
    assert page.title() == text
    assert page.locator("td").all_text_contents() == [text, "0.1235", "b", "–"]
    assert page.locator(".js-plotly-plot").count() == 4
    for part in (".legendtext", ".xtitle", ".xtick text"):
        assert text in page.locator(part).all_text_contents()
    assert page.locator(".errorbar path").count() == 2
    assert page.locator("b").count() == 0
