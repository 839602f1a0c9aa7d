import numpy as np
import pytest

from ecbf_fleet.scenario import track_table
from ecbf_fleet.scenario.track_file import MOST_BYTES, Tracks, dump_tracks, load_tracks
from ecbf_reduction.errors import InputError

CLEAN = "time,id,x,y\n0,7,0.5,1\n2,7,2.5,-1\n0.5,12,3,3\n1.5,12,3,4.25\n"


def load(tmp_path, data):
    (tmp_path / "people.csv").write_bytes(data.encode() if isinstance(data, str) else data)
    return load_tracks(tmp_path / "people.csv")


def timed(*times, title="time"):
    rows = (line.partition(",")[2] for line in CLEAN.splitlines())
    return "".join(f"{time},{row}\n" for time, row in zip((title, *times), rows, strict=True))


def test_walkers_are_where_numpy_interpolates_them():
    random = np.random.default_rng(0)
    times, ids = random.uniform(0, 20, 200), 3 * random.integers(0, 50, 200)
    points = random.normal(size=(200, 3))
    tracks = Tracks(times, ids, points)
    for time in [-1, 21, *times[:20], *random.uniform(0, 20, 20)]:
        present, centers, velocities = tracks.at(time)
        spans = [(each, times[ids == each]) for each in np.unique(ids)]
        assert tracks.labels[present].tolist() == [i for i, t in spans if min(t) <= time <= max(t)]
        assert centers.shape == velocities.shape == (len(present), 3)
        for number, center, velocity in zip(present, centers, velocities, strict=True):
            own = np.flatnonzero(ids == tracks.labels[number])
            own = own[times[own].argsort()]
            assert (tracks.first[number], tracks.last[number]) == tuple(times[own[[0, -1]]])
            step = 1e-6 if time < tracks.last[number] else -1e-6
            path = np.array([np.interp([time, time + step], times[own], x) for x in points[own].T])
            assert center == pytest.approx(path[:, 0])
            assert velocity == pytest.approx(np.diff(path)[:, 0] / step, abs=1e-5)


def test_bad_arrays_are_refused_and_none_are_nobody():
    assert Tracks([], [], np.zeros((0, 2))).at(0)[1].shape == (0, 2)
    for times in ([0], [0, np.nan], [1, 1]):
        with pytest.raises(InputError):
            Tracks(times, [0, 0], [[0, 0], [1, 1]])


@pytest.mark.parametrize(
    "data",
    [
        *(CLEAN.encode(each) for each in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32")),
        *(CLEAN.replace("\n", each) for each in ("\r\n", "\r", "\n\n,,,\n", ",\n")),
        *(CLEAN.replace(",", each) for each in (";", "\t", "   ", " , ", "|")),
        "sep=;\n" + CLEAN.replace(",", ";").replace(".", ","),
        CLEAN.replace(",", " ").replace(".", ",").replace("time id x", "# t (s) id x [m]"),
        ("Café, Tuesday\n" + CLEAN.replace("\n", ",Zoë\n")).encode("cp1252"),
        CLEAN + CLEAN + "# the end\n",
        'Pos Y (mm),Note,"Track ID",X_cm,Time [ms]\n4250,"a,\nb",12,300,1500\n'
        '1000,,7.0,50,0\n3000,,12,"300",500\n\N{MINUS SIGN}1e3,,7,250,2000',
        timed(1700000000.1, 1700000002.1, 1700000000.6, 1700000001.6),
        timed(*(1700000000123456789 + int(t * 1e9) for t in (0, 2, 0.5, 1.5)), title="%time"),
        timed(*(1700000000123 + t for t in (0, 2000, 500, 1500))),
        timed("12:59:59 PM", "1:00:01 PM", "12:59:59.5", "13:00:00.5"),
        timed(*(f"2025-01-31T14:05:0{t}Z" for t in (0, 2, 0.5, 1.5))),
    ],
    ids=lambda _: "",
)
def test_what_people_save_reads_like_a_clean_file(tmp_path, data):
    tracks = load(tmp_path, data)
    assert (tracks.labels.tolist(), tracks.times.tolist()) == ([7, 12], [0, 2, 0.5, 1.5])
    assert tracks.points.tolist() == [[0.5, 1], [2.5, -1], [3, 3], [3, 4.25]]


def test_ids_are_optional_or_text_and_small_times_stay(tmp_path):
    tracks = load(tmp_path, "t,x,y,z\n5,0,0,1\n7,2,0,1")
    assert (tracks.first.tolist(), tracks.at(6)[1].tolist()) == ([5], [[1, 0, 1]])
    named = load(tmp_path, "name;t;x;y\nZoë;0;0;0\n#3;0;1;1".encode("cp1252"))
    assert named.labels.tolist() == ["#3", "Zoë"]


def test_a_dump_loads_back_the_same(tmp_path):
    tracks = load(tmp_path, 'name;t (ms);x (cm);y\n"a, ""b""";-1;0,7;1e-7\n7;2000;1;1')
    again = load(tmp_path, dump_tracks(tracks))
    assert again.labels.tolist() == ["7", 'a, "b"']
    assert (again.times.tolist(), again.points.tolist()) == (
        [2, -0.001],
        [[0.01, 1], [0.007, 1e-7]],
    )


@pytest.mark.parametrize(
    ("data", "line", "words"),
    [
        ("", 1, "empty"),
        ("t,x,y\n\n", 1, "no rows"),
        ("0,1,2\n1,2,3", 1, "no header"),
        ("People\nframe,id,x,y\n0,1,2,3", 2, "no column time; divide"),
        ("t,timestamp,x,y\n0,0,0,0", 1, "could both be the time"),
        ("t,x (px),y\n0,0,0", 1, "unknown unit"),
        ("t,x,y\n0,1,5,2,5", 2, "decimal comma"),
        ("t x y note\n0 1 2", 2, "3 cells"),
        ("t,x,y\n0,1,2\n1,,2", 3, "'x': is empty"),
        ("t,x,y\n0,1,2\n#N/A,1,2", 3, "not a plain"),
        ("t,x,y\n0,nan,2", 2, "finite"),
        ("t,x,y\n0,1e999,2", 2, "beyond"),
        ("t,x,y\n1e999,1,2", 2, "beyond"),
        ("t,x,y\n1700000000,1,2\n3,1,2", 3, "epoch"),
        ("t;x;y\n0;1.234,5;2", 2, "thousands"),
        ("t;x;y\n0;1.234;2\n1;1,5;2", 3, "line 2 has a decimal point"),
        ('t,x,y\n0,"1,234",2', 2, "thousands"),
        ('t,x,y,note\n0,1,2,"a\n1,1,2,b\n', 2, "quote"),
        ("t,x,y\n0,1,2\n1,1,2\n0,3,3", 4, "line 2, but another place; if there are several"),
        ("t,id,x,y\n0,a,1,2\n1,,1,2", 3, "'id': is empty"),
        ("t,x,y\n01/02/2025 10:00:00,1,2", 2, "not a clear time"),
        ("t,x,y\n23:59:59,1,2\n00:00:01,1,2", 3, "midnight"),
        ("t,x,y\n45688.58693,2,2\n45688.58692,1,2", 3, "100,000 m/s.*not days"),
        (b"PK\x03\x04", 1, "save the sheet as CSV"),
        (CLEAN.encode("utf-16")[:-1], 5, "cut off"),
    ],
)
def test_a_refusal_names_the_file_the_line_and_the_cause(tmp_path, data, line, words):
    with pytest.raises(InputError, match=rf"people\.csv:{line}: .*{words}"):
        load(tmp_path, data)


def test_the_limits_are_stated(tmp_path, monkeypatch):
    with pytest.raises(InputError, match="16 MiB"):
        load(tmp_path, b" " * (MOST_BYTES + 1))
    monkeypatch.setattr(track_table, "MOST_ROWS", 3)
    with pytest.raises(InputError, match=":5: over the limit of 3 rows"):
        load(tmp_path, CLEAN)
    with pytest.raises(InputError, match="not a file"):
        load_tracks(tmp_path)
