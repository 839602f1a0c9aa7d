"""Files as people write them: what is read alike, and what is refused where."""

import re
from pathlib import Path

import pytest
import yaml
from hypothesis import given, settings
from hypothesis import strategies as st

from ecbf_fleet.scenario import dump_scenario, load_scenario, parse_scenario
from ecbf_fleet.scenario.files import shipped_scenarios
from ecbf_reduction.errors import InputError

VERSION_1 = Path(__file__).with_name("version_1.yaml")
CLEAN = """\
duration: 30.0
model:
  order: 3
  input_limit: 300.0
  disturbance: 0.4
safety:
  distance: 0.2
controller:
  period: 0.05
  reduction: exact
leader:
  waypoints: [[0, 0], [8, 0]]
followers:
  - {name: r1, start: [0, 1], offset: [-1, 1]}
  - {name: r2, start: [3, 3], goal: [-3, -3]}
  - name: r3
    start: [0, -1]
    offset: [-1, -1]
obstacles:
  - {center: [4, 0], radius: 0.5}
"""


@pytest.fixture
def load(tmp_path):
    def load(content, *overrides):
        path = tmp_path / "mine.yaml"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return load_scenario(path, overrides)

    return load


def edited(old, new):
    assert CLEAN.count(old) == 1
    return CLEAN.replace(old, new)


ALIKE = {
    "integer for a float": edited("300.0", "300"),
    "float for an integer": edited("order: 3", "order: 3.0"),
    "exponent": edited("0.05", "5e-2"),
    "quoted number": edited("0.05", "'0.05'"),
    "quoted coordinates": edited("[0, 1]", '["0", "1"]'),
    "no spaces in a vector": edited("[0, 1]", "[0,1]"),
    "typeset minus": edited("[0, -1]", "[0, \N{MINUS SIGN}1]"),
    "no-break spaces": CLEAN.replace("  ", "\xa0\xa0"),
    "tab before a comment": edited("order: 3", "order: 3\t# jerk\n\t\n\t# note"),
    "letter case": edited("exact", "EXACT"),
    "empty sections": CLEAN + "network:\nformation: {}\nrobot:\nseed:\n",
    "document marks": f"---\n{CLEAN}...\n",
    "merge": edited(
        "{center: [4, 0], radius: 0.5}", "{<<: {radius: 0.5, center: [1, 1]}, center: [4, 0]}"
    ),
    "alias": edited("[[0, 0], [8, 0]]", "[[&z 0, *z], [8, *z]]"),
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "utf-16": ("# café\n" + CLEAN).encode("utf-16"),
    "utf-16 with no mark": CLEAN.encode("utf-16-be"),
    "utf-32": CLEAN.encode("utf-32"),
    "windows-1252": ("# café … “x”\n" + CLEAN).encode("cp1252"),
    "another code page": b"# \x93\xc2\x95\x5c\n" + CLEAN.encode(),
    "crlf": CLEAN.replace("\n", "\r\n"),
}


@pytest.mark.parametrize("form", ALIKE)
def test_a_careless_file_reads_like_the_clean_one(load, form):
    assert load(ALIKE[form]) == load(CLEAN)


def test_names_that_yaml_would_take_for_values_stay_names(load):
    scenario = load(edited("r1", "no").replace("r2", "'null'"))
    assert scenario.names == ("no", "null", "r3")
    assert load(dump_scenario(scenario)) == scenario


LAST = "    offset: [-1, -1]"
REFUSED = [
    ("distance:", "distanse:", 7, "safety.distanse", "nearest known one is 'distance'"),
    ("  distance:", "distance:", 7, "distance", "There is safety.distance"),
    ("radius: 0.5", "radius:0.5", 20, "obstacles.0.radius:0.5", "space after the colon"),
    ("  reduction: exact", "  period: 0.1", 10, "controller.period", "also on line 9"),
    ("0.05", "0,05", 9, "controller.period", "decimal comma"),
    ("0.5}", "0,5}", 20, "obstacles.0.radius", "decimal comma"),
    ("[0, 1]", "[0,5, 1]", 14, "followers.0.start", "decimal comma"),
    ("[0, 1]", "[0,5,1,5]", 14, "followers.0.start", "decimal comma"),
    ("  period", "\tperiod", 9, "period", "tab"),
    ("0.4", ".nan", 5, "model.disturbance", "not a finite number"),
    ("0.4", "1e999", 5, "model.disturbance", "not a finite number"),
    ("0.4", "true", 5, "model.disturbance", "expected a number"),
    ("0.2", "20 cm", 7, "safety.distance", "SI units"),
    ("0.2", "-0.2", 7, "safety.distance", "out of range"),
    ("order: 3", "order: 2.5", 3, "model.order", "expected 1 or 2 or 3"),
    ("exact", "best", 10, "controller.reduction", "exact, cone, full, none"),
    ("[0, 1]", "[0, 1, 2]", 14, "followers.0.start", "expected 2 numbers"),
    ("[8, 0]", "[8]", 12, "leader.waypoints.1", "got 1"),
    ("[8, 0]]", "[8, 0]", 13, "leader.waypoints", "starts on line 12"),
    ("    start: [0, -1]\n", "", 16, "followers.2.start", "required"),
    ("r3", "r1", 16, "followers.2.name", "repeated name"),
    ("r3", "robot-3", 16, "followers.2.name", "ROS name"),
    ("r3", "3rd", 16, "followers.2.name", "ROS name"),
    ("r3", "leader", 16, "followers.2.name", "taken"),
    (LAST, "    neighbours: [r11]", 18, "followers.2.neighbours", "nearest name is 'r1'"),
    (LAST, "    leader_weight: 0", 18, "followers.2.leader_weight", "cut off from the leader: r3"),
    (LAST, LAST + "\n    goal: [7, 7]", 19, "followers.2.goal", "only one"),
    ("  waypoints: [[0, 0], [8, 0]]", "", 14, "followers.0.offset", "no leader"),
    ("reduction: exact", "gains: [100, 1, 1]", 10, "controller.gains", "unstable"),
    ("reduction: exact", "gains: [1, 2]", 10, "controller.gains", "needs 3"),
    ("300.0", "0.5", 4, "model.input_limit", "uses up the input limit"),
    (LAST, "    input_limit: 0.5", 18, "followers.2.input_limit", "uses up the input limit"),
    ("[-1, -1]", "[-1, 0.9]", 18, "followers.2.offset", "slots of r1 and r3 are 0.1 m apart"),
    (LAST, "    goal: [-3, -3]", 18, "followers.2.goal", "goals of r2 and r3"),
    ("[0, -1]", "[0, 0.85]", 17, "followers.2.start", "r3 starts next to r1"),
    ("[0, -1]", "[4, 0.3]", 17, "followers.2.start", "r3 starts inside obstacle 0"),
    ("duration: 30.0", "format_version: 2\nnovelty: 1", 1, "format_version", "upgrade"),
    ("30.0", "!!python/name:os.getcwd ''", 1, "duration", "tags"),
    ("reduction: exact", "horizon: 501", 10, "controller.horizon", "500"),
    ("30.0", "[" * 21 + "]" * 21, 1, "duration", "limit of 20 levels"),
    ("30.0", "&a [*a]", 1, "duration", "alias"),
]


@pytest.mark.parametrize(("old", "new", "line", "key", "words"), REFUSED, ids=lambda x: str(x)[:20])
def test_a_refusal_names_the_file_line_and_key(load, old, new, line, key, words):
    with pytest.raises(InputError) as refusal:
        load(edited(old, new))
    assert f"mine.yaml:{line}: {key}" in str(refusal.value)
    assert words in str(refusal.value)


def alias_bomb():
    levels = [f"l{n + 1}: &l{n + 1} [{', '.join([f'*l{n}'] * 10)}]" for n in range(12)]
    return "\n".join(["l0: &l0 [1, 2]", *levels])


WHOLE_FILES = {
    "followers: is required": "",
    "limit of 8 MiB": "#" * (8 * 2**20 + 1),
    "limit of 1,000,000 values": alias_bomb(),
    "limit of 10,000": "followers: [&r {start: [0, 0]}" + ", *r" * 10_000 + "]",
    "nesting": "a: " + "[" * 100_000,
    "a second document": f"{CLEAN}---\n{CLEAN}",
    "save the file as UTF-8": ("name: café\n" + CLEAN).encode("cp1252"),
    "is this a YAML file": b"\x89PNG\r\n\x1a\n\0\0",
    "expected 'key: value' pairs": "- 1\n",
}


@pytest.mark.parametrize("words", WHOLE_FILES)
def test_a_file_that_is_no_scenario_or_beyond_a_limit_is_refused(load, words):
    with pytest.raises(InputError, match=words):
        load(WHOLE_FILES[words])


@settings(max_examples=80, deadline=None, derandomize=True)
@given(st.data())
def test_a_damaged_file_is_read_or_refused_and_never_crashes(tmp_path_factory, data):
    text = VERSION_1.read_text()
    word = data.draw(st.sampled_from([*re.finditer(r"[\w.]+|\S", text)]))
    junk = ["", "0", "-1", "1e7", "1e-9", "x", "[", "[]", "{}", "[1]", "{a: 1}", "*x", ": ", "\n"]
    path = tmp_path_factory.getbasetemp() / "damaged.yaml"
    path.write_text(text[: word.start()] + data.draw(st.sampled_from(junk)) + text[word.end() :])
    try:
        scenario = load_scenario(path)
    except InputError as error:
        assert re.search(r"damaged\.yaml:\d+: ", str(error))
    else:
        assert parse_scenario(yaml.safe_load(dump_scenario(scenario))) == scenario


def test_overrides_reach_sections_list_items_and_named_followers(load):
    scenario = load(
        CLEAN,
        "network.loss=1e-1",
        "followers.1.goal=[5, 6]",
        "followers.r3.start.0=-2",
        "obstacles[1]={center: [9, 9], radius: 1}",
        "model.input_limit=",
        "model.order=2",
    )
    assert scenario.network.loss == 0.1
    assert scenario.followers[1].goal == (5, 6)
    assert scenario.followers[2].start == (-2, -1)
    assert scenario.obstacles[1].center == (9, 9)
    assert scenario.model.input_limit == 4


def test_an_override_leaves_other_uses_of_an_alias_alone(load):
    scenario = load("followers: [{start: &p [1, 2], goal: *p}]", "followers.0.goal.0=7")
    assert (scenario.followers[0].start, scenario.followers[0].goal) == ((1, 2), (7, 2))


@pytest.mark.parametrize(
    "override",
    [
        "seed",
        "=1",
        "contoller.period=1",
        "followers.9.goal=[1, 1]",
        "duration.x=1",
        "seed=[",
        "safety.distance=0,3",
    ],
)
def test_a_bad_override_is_blamed_and_not_the_file(load, override):
    with pytest.raises(InputError, match=re.escape(f"--set {override!r}")):
        load(CLEAN, override)


@pytest.mark.parametrize("source", [VERSION_1, *shipped_scenarios()], ids=lambda x: Path(x).stem)
def test_the_resolved_dump_loads_back_identically(load, source):
    scenario = load_scenario(source)
    assert load(dump_scenario(scenario)) == scenario


def test_every_value_of_a_version_1_file_keeps_its_meaning():
    def holds(value, written):
        if isinstance(written, dict):
            values = value if isinstance(value, dict) else vars(value)
            return all(holds(values[name], item) for name, item in written.items())
        if isinstance(written, list):
            return all(holds(*pair) for pair in zip(value, written, strict=True))
        return value == written

    assert holds(load_scenario(VERSION_1), yaml.safe_load(VERSION_1.read_text()))


def test_a_missing_file_lists_the_shipped_names(tmp_path):
    with pytest.raises(InputError, match=r"no such file.*paper"):
        load_scenario(tmp_path / "papr")
