from ecbf_fleet.runs.episodes import Episodes


def test_messages_that_cross_a_reset_land_in_their_own_episode():
    episodes = Episodes(0.05)
    for source in ("clock", "early", "late", "silent"):
        episodes.locate(source, 0.1 if source == "silent" else 12.0)
    assert episodes.locate("early", 0.0) == (1, 12.0)
    assert episodes.locate("late", 12.05) == (0, 12.05)
    assert episodes.locate("clock", 0.5) == (1, 12.5)
    assert episodes.locate("late", 0.25) == (1, 12.25)
    assert episodes.locate("silent", 0.5) == (1, 12.5)
    assert episodes.starts == [0, 12]


def test_a_source_that_is_first_heard_with_a_backlog_makes_no_episode_of_its_own():
    episodes = Episodes(0.05)
    for stamp in (12.0, 0.1):
        episodes.locate("clock", stamp)
    assert [episodes.locate("new", stamp)[0] for stamp in (11.9, 0.1)] == [0, 1]
    assert episodes.starts == [0, 12]
