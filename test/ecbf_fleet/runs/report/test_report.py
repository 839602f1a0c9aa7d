"""The report's data and picture, and the page in a real browser."""

import json
import re
import shutil
from xml.etree import ElementTree

import numpy as np
import pytest
import shapely
from drawn_maps import cluttered, geometries

from ecbf_cli.main import main
from ecbf_fleet.runs.record import views
from ecbf_fleet.runs.recorder import Recorder
from ecbf_fleet.runs.report.write import write_report
from ecbf_fleet.scenario import parse_scenario
from ecbf_reduction.messages import Obstacles
from ecbf_sim.fleet import simulate

HOSTILE = '</script><img src=x onerror="window.hit=1">{{script}} & é'


def page_data(folder):
    text = (folder / "report.html").read_text()
    return json.loads(re.search(r'type="application/json">(.*?)</script>', text)[1])


def record_grid(folder, count, seconds, step=0.01):
    """A drifting grid, with no controller. The first robot dips towards the next for an instant."""
    starts = 0.5 * np.array([divmod(index, 10) for index in range(count)])
    recorder = Recorder(parse_scenario({"followers": [{"start": s} for s in starts]}), folder)
    times = np.arange(round(seconds / step) + 1) * step
    positions = starts + times[:, None, None] * [0.1, 0.0]
    positions[len(times) // 3, 0, 1] += 0.35
    recorder.add_samples(times, positions, np.zeros_like(positions) + np.array([0.1, 0.0]))
    return recorder


def test_a_long_run_is_thinned_without_hiding_its_one_dip(tmp_path):
    record_grid(tmp_path, 2, seconds=1000, step=0.1).close()
    data = page_data(tmp_path)
    assert len(data["positions"]) <= 1500
    assert data["positions"][-1] == [100.0, 0.0, 100.0, 0.5]
    assert min(data["series"]["distance"]) == pytest.approx(0.15, abs=1e-3)
    assert [event["kind"] for event in data["events"]["listed"]] == ["breach"]


def test_thinned_views_cover_the_whole_run_evenly(crossing, tmp_path, monkeypatch):
    monkeypatch.setitem(views.BUDGETS, "plan", 3 * 16)
    simulate(crossing(duration=3.5), tmp_path)
    for plans in page_data(tmp_path)["plan"]:
        assert [plan["t"] for plan in plans] == pytest.approx(np.arange(0, 3.5, 0.4))


def test_obstacles_published_live_reach_the_page(tmp_path):
    recorder = Recorder(parse_scenario({"followers": [{"start": [0, 0]}]}), tmp_path)
    for stamp in (0.2, 0.4, 0.6):  # one obstacle, published again as it moves
        center, velocity = np.array([[2 - stamp, 0.0]]), np.array([[-1.0, 0.0]])
        recorder.add_obstacles(Obstacles(stamp, center, np.ones(1), velocity, np.zeros(1, bool)))
    recorder.add_samples(np.arange(91) / 100, *np.zeros((2, 91, 1, 2)))
    assert recorder.close()["min_clearance"] == pytest.approx(0.1)
    assert [each["centers"] for each in page_data(tmp_path)["obstacles"]] == [[], [[1.8, 0.0]]]


def test_the_audit_files_give_the_same_halfspaces(recorded):
    folder = recorded(2, "cone")
    direct = page_data(folder)["rows"]
    (folder / "views.jsonl").unlink()
    write_report(folder)
    assert len(direct[0]) > 30
    audited = page_data(folder)["rows"]
    assert [[v["rows"] for v in each] for each in audited] == [
        [v["rows"] for v in each] for each in direct
    ]


@pytest.mark.parametrize("dimension", [2, 3])
def test_the_overview_is_a_picture_of_the_robots_and_the_obstacle(crossing, tmp_path, dimension):
    simulate(crossing(dimension, duration=0.3, name=HOSTILE), tmp_path)
    picture = ElementTree.parse(tmp_path / "overview.svg").getroot()
    assert f"{HOSTILE}: safe" in [text.text for text in picture.findall("{*}text")]
    circles = picture.findall("{*}circle")
    assert len(circles) == 1 + 2 * 3  # each robot at the start and at the end
    for circle in circles:
        assert 0 < float(circle.get("cx")) < float(picture.get("width"))
        assert 0 < float(circle.get("cy")) < float(picture.get("height"))


@pytest.fixture(scope="module")
def browser():
    api = pytest.importorskip("playwright.sync_api", reason="playwright is not installed")
    found = next(filter(None, map(shutil.which, ["chromium", "google-chrome"])), None)
    if found is None:
        pytest.skip("there is no chromium on PATH")
    with api.sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=found)


@pytest.fixture
def show(browser):
    """Opens a run's report offline. Any script error or request for another file fails the test."""
    page = browser.new_page(viewport={"width": 1300, "height": 900}, offline=True)
    complaints = []
    page.on("pageerror", lambda error: complaints.append(error))
    page.on("console", lambda message: complaints.append(message.text))
    page.on("request", lambda asked: asked.is_navigation_request() or complaints.append(asked.url))

    def open_report(folder):
        page.goto((folder / "report.html").as_uri())
        return drawn(page)

    yield open_report
    page.close()
    assert complaints == []


def drawn(page):
    page.evaluate("new Promise((done) => requestAnimationFrame(() => setTimeout(done)))")
    return page


def pixels(page, canvas):
    return drawn(page).locator(canvas).evaluate("(canvas) => canvas.toDataURL()")


@pytest.mark.parametrize("dimension", [2, 3])
def test_the_page_shows_the_chosen_robots_rows_at_the_chosen_time(show, recorded, dimension):
    page = show(folder := recorded(dimension))
    assert page.inner_text("body").startswith("Safe crossing")
    assert page.locator("#charts canvas").count() == 5
    before = [pixels(page, "#scene"), pixels(page, "#halfspaces")]
    page.select_option("#robot", "north")
    page.fill("#time", "0.5")
    assert pixels(page, "#scene") != before[0]
    assert pixels(page, "#halfspaces") != before[1]
    assert page.inner_text("#clock") == "0.50 s"

    step = json.loads((folder / "audit/north.jsonl").read_text().splitlines()[11])
    stage, labels = step["stages"][0], step["labels"]
    expected = [
        [
            labels[j] if j < len(labels) else "(hard row)",
            "kept" if j in stage["kept"] else "dropped",
        ]
        for j in range(len(stage["offsets"]))
    ]
    shown = [row.split("\t")[:2] for row in page.locator("#rows tbody tr").all_inner_texts()]
    assert sorted(shown) == sorted(expected)

    still, box = pixels(page, "#scene"), page.locator("#scene").bounding_box()
    page.mouse.move(box["x"] + 50, box["y"] + 50)
    page.mouse.down()
    page.mouse.move(box["x"] + 120, box["y"] + 80)
    page.mouse.up()
    assert pixels(page, "#scene") != still
    page.select_option("#rate", "16")
    page.click("#play")
    page.locator("#clock", has_text="2.00 s").wait_for()
    assert page.inner_text("#play") == "Play"


def test_an_unsafe_run_of_a_hundred_leads_to_its_breach(show, tmp_path):
    record_grid(tmp_path, 100, seconds=3).close()
    page = show(tmp_path)
    assert page.inner_text("#verdict p") == "r1 came 0.0500 m too close to r2 at 1.00 s."
    assert "--audit" in page.inner_text("#rows-note")
    x, y = page.evaluate("robotsOnScreen[56]")
    page.click("#scene", position={"x": x, "y": y})
    assert page.input_value("#robot") == "r57"
    page.fill("#time", "2.5")
    page.click("#events tbody tr")
    assert (drawn(page).input_value("#robot"), page.inner_text("#clock")) == ("r1", "1.00 s")


def test_a_users_text_stays_text_even_in_an_empty_run_on_a_phone(show, crossing, tmp_path):
    Recorder(crossing(name=HOSTILE), tmp_path).close(complete=False)
    page = show(tmp_path)
    page.set_viewport_size({"width": 380, "height": 700})
    assert drawn(page).inner_text("h1") == f"Not judged {HOSTILE}"
    assert page.locator("img").count() == 0
    assert "cut short" in page.inner_text("#warnings")
    assert page.evaluate("document.documentElement.scrollWidth") <= 380


def record_clutter(folder, seconds=2.0):
    """r1 drives along the x axis at 0.01 m/s, with rows against every kind of shape."""
    scenario = parse_scenario(cluttered(folder, name=HOSTILE))
    recorder, times = Recorder(scenario, folder / "run"), np.linspace(0, seconds, 401)
    positions = np.array([[0, 0], [0.5, 0.6]]) + times[:, None, None] * [[0.01, 0], [0, 0]]
    recorder.add_samples(times, positions, np.zeros_like(positions) + np.array([[0.01, 0], [0, 0]]))
    recorder.close()
    rows = [[label, 1, -0.5, -0.5, 1.0, 0.0] for label in ("box", "polygon", "map", "scan")]
    view = {"kind": "rows", "t": 0, "robot": "r1", "serial": 0, "input": [0, 0], "rows": rows}
    (folder / "run/views.jsonl").write_text(json.dumps(view | {"limit": 4}) + "\n")
    return scenario


def test_the_page_paints_each_solid_where_it_is(show, tmp_path):
    scenario = record_clutter(tmp_path)
    write_report(tmp_path / "run")
    page = show(tmp_path / "run")
    page.select_option("#robot", "r1")
    page.fill("#time", "0")
    assert drawn(page).locator("#rows tbody tr").count() == 4
    for _ in range(4):
        page.click("#zoom-out")
    wall = geometries(scenario.shapes)["map"] & shapely.Point(0, 0).buffer(4)
    wall = max(wall.geoms, key=lambda each: each.area).representative_point()
    painted = drawn(page).evaluate(
        """(points) => {
          const canvas = byId("scene");
          const size = { width: canvas.clientWidth, height: canvas.clientHeight };
          const camera = new Camera(size, wholeRun, viewpoint.zoom);
          const { data } = canvas.getContext("2d").getImageData(0, 0, size.width, size.height);
          return points.map((point) => {
            const [x, y] = camera.place(spatial(point)).map(Math.floor);
            return [...data.slice(4 * (y * size.width + x)).slice(0, 3)];
          });
        }""",
        [[wall.x, wall.y], [-2.3, 1.2], [1.2, 2.1], [3.3, -1.8]],
    )
    expected = [(0xA9, 0xB3, 0xC1), (0xF3, 0xD9, 0xA8), (0xF3, 0xD9, 0xA8), (0xCD, 0xD4, 0xDE)]
    assert np.abs(np.subtract(painted, expected)).max() < 12


def test_the_animation_is_small_and_moves_the_robots_as_they_moved(browser, tmp_path):
    record_clutter(tmp_path, seconds=120)
    assert main(["report", str(tmp_path / "run"), "--animation", str(tmp_path / "a.svg")]) == 0
    assert (tmp_path / "a.svg").stat().st_size < 100_000
    page = browser.new_page()
    page.goto((tmp_path / "a.svg").as_uri())
    start, middle = (
        np.array(
            page.evaluate(
                """(time) => {
              document.documentElement.pauseAnimations();
              document.documentElement.setCurrentTime(time);
              const boxes = [...document.querySelectorAll("circle")].slice(-2);
              return boxes.map((each) => each.getBoundingClientRect())
                .map((box) => [box.x + box.width / 2, box.y + box.height / 2]);
            }""",
                time,
            )
        )
        for time in (0, 10)
    )
    page.close()
    scale = (start[1, 0] - start[0, 0]) / 0.5
    assert (middle - start) / scale == pytest.approx(np.array([[0.6, 0], [0, 0]]), abs=0.01)


def test_the_page_and_the_animation_show_a_walker_only_while_it_is_there(show, browser, tmp_path):
    walker = {"waypoints": [[1, 1], [2, 1], [2, 2]], "speed": 1, "radius": 0.3, "start_time": 1}
    obstacles = [walker, walker | {"mapped": False, "loop": True}, {"center": [0, 2], "radius": 1}]
    scenario = parse_scenario({"followers": [{"start": [0, 0]}], "obstacles": obstacles})
    recorder = Recorder(scenario, tmp_path / "run")
    recorder.add_samples(np.linspace(0, 4, 81), *np.zeros((2, 81, 1, 2)))
    recorder.close()
    write_report(tmp_path / "run", tmp_path / "a.svg")
    page = drawn(show(tmp_path / "run"))
    for time in (0.5, 1.5, 2.5, 3.5):
        for name, discs in (
            ("toldAt", scenario.obstacles_at),
            ("untoldAt", scenario.unmapped_obstacles_at),
        ):
            shown = page.evaluate(f"{name}({time}).flatMap((each) => each.center.slice(0, 2))")
            assert shown == pytest.approx(discs(time).centers.ravel(), abs=1e-3)
    page = browser.new_page()
    page.goto((tmp_path / "a.svg").as_uri())
    count = """(time) => {
      document.documentElement.pauseAnimations();
      document.documentElement.setCurrentTime(time);
      const circles = [...document.querySelectorAll("circle")];
      return circles.filter((each) => getComputedStyle(each).visibility === "visible").length;
    }"""
    assert [page.evaluate(count, time) for time in (0.5, 2, 3.5)] == [2, 4, 3]
    page.close()
