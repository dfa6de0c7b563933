"""Where a map puts its nodes, and what it draws behind them."""

from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure
from matplotlib.image import imread

import hubnet
from hubnet._answer.pictures import coasts
from hubnet._answer.pictures.figures import figure
from hubnet._answer.pictures.globe import Projection
from hubnet._answer.pictures.placing import place
from hubnet._read.dataset import great_circle
from tests.support.instances import random_problem

# As longitude and latitude: the corners of a network, points on land, and points on water.
VIEWS = {
    "Turkey": ([(26, 42), (45, 37)], [(33, 39.9), (40, 38)], [(34, 42.6), (31, 36), (42.8, 38.6)]),
    "Greenwich": ([(-9, 38), (9, 55)], [(-4, 40), (-1, 52), (2, 47)], [(-5, 46), (3, 54)]),
    "Bering": ([(160, 53), (-150, 66)], [(175, 66), (-178, 67), (-157, 63)], [(-179, 58)]),
    "Arctic": ([(0, 65), (120, 65), (-120, 65)], [(-40, 75), (110, 70)], [(0, 89), (0, 72)]),
    "Pacific": (
        [(104, 1), (-150, 61), (-71, -33)],
        [(135, -25), (-100, 40)],
        [(180, 0), (-120, 0)],
    ),
    "Antarctic": ([(0, -65), (120, -65), (-120, -65)], [(90, -80), (0, -80)], [(-150, -70)]),
}


def captions(svg):
    return [element.text for element in ElementTree.parse(svg).findall(".//{*}text")]


def on_the_globe(points, **more):
    points = np.array(points, dtype=float)
    flows = 1 - np.eye(len(points))
    return hubnet.Problem(
        flows, great_circle(points), alpha=0.5, hubs=1, coordinates=points, geographic=True, **more
    )


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("n", [1, 3])
@pytest.mark.parametrize("geographic", [False, True])
def test_a_map_of_nodes_in_one_place_with_no_flow(n, geographic):
    where = {"coordinates": [[10, 50]] * n, "geographic": True} if geographic else {}
    problem = hubnet.Problem(np.zeros((n, n)), np.zeros((n, n)), alpha=0, fixed_cost=0, **where)
    hubnet.evaluate(problem, range(1, n + 1)).save_map("a.png")
    assert Path("a.png").read_bytes().startswith(b"\x89PNG")


def test_scaling_recovers_the_plane():
    core = random_problem(12)
    points = place(hubnet.Problem(core.flows, core.distances, alpha=1, hubs=1)).points
    apart = np.linalg.norm(points[:, None] - points, axis=2)
    assert apart == pytest.approx(core.distances)


def test_a_banned_road_does_not_stretch_the_map():
    km = [[0, 1, np.inf], [1, 0, 2], [np.inf, 2, 0]]
    problem = hubnet.Problem(np.ones((3, 3)), km, alpha=1, hubs=1, no_route="ban")
    assert np.diff(place(problem).points[:, 0]) == pytest.approx([1, 2])


@pytest.mark.parametrize(
    "points", [[(170, 0), (-170, 5), (179, -9)], [(0, 80), (120, 85), (250, 82)]]
)
def test_a_region_keeps_its_distances_across_the_date_line_and_the_pole(points):
    problem = on_the_globe(points)
    page = place(problem).points
    apart = 6371 * np.linalg.norm(page[:, None] - page, axis=2)
    assert apart == pytest.approx(problem.distances, rel=0.01)


def test_a_world_map_is_cut_where_there_are_no_nodes():
    singapore_to_lima = [(104, 1), (175, -37), (-158, 21), (-77, -12)]
    points, caption, *_ = place(on_the_globe(singapore_to_lima))
    assert "Equal Earth" in caption
    assert (np.diff(points[:, 0]) > 0).all()


@pytest.mark.parametrize("regional", [True, False])
def test_both_projections_keep_areas(regional):
    projection, step = Projection(0, 40, regional), 1e-4
    for point in np.array([(0.0, 0), (30, 60), (-20, 20)]):
        origin, east, north = projection.page(point + np.array([(0, 0), (step, 0), (0, step)]))
        area = np.linalg.det([east - origin, north - origin]) / np.radians(step) ** 2
        assert area == pytest.approx(np.cos(np.radians(point[1])), rel=1e-4)


@pytest.mark.parametrize("view", VIEWS)
def test_land_and_water_are_where_they_belong(view):
    corners, land, water = (np.array(points, dtype=float) for points in VIEWS[view])
    projection = Projection.fitting(corners)
    reach = 1.2 * np.abs(projection.page(projection.east(corners))).max()
    with figure(Path("a.png"), 8, 8) as drawing:
        axes = drawing.add_axes((0, 0, 1, 1), xlim=(-reach, reach), ylim=(-reach, reach))
        drawing.set_layout_engine("none")
        assert "GSHHG" in coasts.draw_coasts(axes, projection)
    picture = imread("a.png")[::-1]
    for points, colour in (land, coasts._LAND), (water, coasts._SEA):
        for x, y in axes.transData.transform(projection.page(projection.east(points))).astype(int):
            assert picture[y, x, :3] == pytest.approx(to_rgb(colour), abs=0.01), (x, y)


def test_without_the_coasts_a_map_says_how_to_get_them(monkeypatch):
    def absent(name):
        raise ModuleNotFoundError(name)

    monkeypatch.setattr(coasts, "files", absent)
    hubnet.evaluate(on_the_globe([(0, 50), (9, 45)]), [1, 1]).save_map("a.svg")
    assert any("hubnet[plots]" in text for text in captions("a.svg"))


def test_a_map_shows_loads_and_the_saving():
    problem = on_the_globe([(0, 50), (2, 50), (9, 45)], capacity=8)
    result = hubnet.evaluate(problem, [2, 2, 2], baseline=[3, 3, 3])
    result.save_map("a.svg")
    assert "6 of 8" in captions("a.svg")
    assert f"{result.saving:,.2f} less than the baseline" in " ".join(captions("a.svg"))


@pytest.fixture
def drawn(monkeypatch):
    """Draw a result's map, and return the figure."""

    def draw(result):
        figures = []
        monkeypatch.setattr(Figure, "savefig", lambda self, *_, **__: figures.append(self))
        result.save_map("a.png")
        return figures[0]

    return draw


def town(n, *others):
    """So many places round one point in England, and then any others."""
    return [*np.random.default_rng(0).uniform((-2, 51), (0, 53), (n, 2)), *others]


@pytest.mark.parametrize(
    ("points", "words"),
    [([(0, 50), (9, 50), (4, 51)], "km"), ([(0, 40), (5, 40), (120, 42)], "km along 40°N")],
)
def test_the_scale_bar_is_as_long_as_it_says(drawn, points, words):
    problem = on_the_globe(points)
    axes = drawn(hubnet.evaluate(problem, [1, 1, 1])).axes[0]
    [bar] = axes.artists
    length, units = bar.txt_label.get_text().split(" ", 1)
    on_page = np.linalg.norm(np.subtract(*place(problem).points[:2]))
    per_km = bar.size_bar.get_children()[0].get_width() / float(length.replace(",", ""))
    assert (units, per_km) == (words, pytest.approx(on_page / problem.distances[0, 1], rel=0.1))


def test_the_key_has_the_maps_own_sizes(drawn):
    flows = [[0, 400, 100, 0], [600, 0, 0, 0], [0, 0, 0, 100], [0, 0, 0, 0]]
    points = [(0, 0), (1, 0), (5, 3), (6, 3)]
    problem = hubnet.Problem(flows, 1 - np.eye(4), alpha=1, hubs=2, coordinates=points)
    main, key = drawn(hubnet.evaluate(problem, [1, 1, 3, 3])).axes
    legend = key.get_legend()
    assert [text.get_text() for text in legend.get_texts()] == [
        *("Hub", "Flow in and out:", "100", "1,000", "Between hubs:", "10", "100")
    ]
    trunks, _, dots, _ = main.collections
    sizes = [mark.get_markersize() ** 2 for mark in legend.legend_handles[2:4]]
    assert sorted(dots.get_sizes()) == pytest.approx(sizes)
    assert trunks.get_linewidths() == pytest.approx([legend.legend_handles[-1].get_linewidth()])


def test_a_name_is_nearest_its_own_node_or_has_a_leader_line(drawn):
    problem = on_the_globe(town(300))
    axes = drawn(hubnet.evaluate(problem, [1] * 300)).axes[0]
    led = {line.get_gid() for line in axes.lines}
    centres = axes.transData.transform(place(problem).points)
    for label in axes.texts[1:]:
        apart = np.linalg.norm(
            centres.clip(*label.get_window_extent().get_points()) - centres, axis=1
        )
        assert f"leader-{label.get_text()}" in led or apart.argmin() + 1 == int(label.get_text())
    assert 5 < len(led) < len(axes.texts)


@pytest.mark.parametrize("islands", [[], [(-58, -52)], [(-64, 32), (-6, -16), (-130, -25)]])
def test_a_few_remote_islands_go_on_an_overview(drawn, islands):
    problem = on_the_globe(town(20, *islands))
    main, *overview, _ = drawn(hubnet.evaluate(problem, [1] * problem.n)).axes
    assert np.ptp(main.get_ylim()) * 6371 < 300
    assert len(overview) == bool(islands)
    for axes in overview:
        *names, note = (text.get_text() for text in axes.texts)
        assert sorted(names) == [str(21 + k) for k in range(len(islands))]
        assert f"leaves out {len(islands)} remote" in " ".join(note.split())
