"""Beacons to and from their message. Decoding a malformed one raises ValueError or IndexError."""

import re
from array import array
from collections.abc import Iterable, Mapping
from itertools import accumulate, chain, pairwise

import numpy as np
from ecbf_formation import msg

from ecbf_agent_node.transport.codec import floats, pack
from ecbf_fleet.schema.kinds import NAME
from ecbf_reduction.messages import Beacon, Echo, Entry, Region, RosterCopy, are_terms, is_sound

ROBOT_NAME = re.compile(NAME.pattern)
WIDTH = 10  # of a row of Regions


def encode_beacon(beacon: Beacon, echoes: Mapping[int, Echo], stop_count: int = 0) -> msg.Beacon:
    """With these of its ``echoes``."""
    return msg.Beacon(
        name=beacon.names[0],
        stamp=beacon.stamp,
        position=pack(beacon.positions[0]),
        reach=float(beacon.reaches[0]),
        speed=float(beacon.speeds[0]),
        stop_count=stop_count,
        session=beacon.session,
        number=beacon.number,
        radius=float(beacon.radius),
        span=float(beacon.span),
        hearing=float(beacon.hearing),
        terms=array("d", beacon.terms),
        pinned=beacon.pinned,
        urgent=beacon.urgent,
        missed=array("i", beacon.missed),
        view=beacon.view,
        roster=[_encode_roster(beacon.roster)] if beacon.roster else [],
        echoes=[_encode_echoes(beacon, echoes)] if echoes else [],
    )


def decode_beacon(message: msg.Beacon, receiver: str) -> Beacon:
    """With only the echoes that are for ``receiver``."""
    check_names([message.name])
    answers, dimension = message.echoes[0] if message.echoes else None, len(message.position)
    if dimension not in (2, 3):
        raise ValueError(f"its position has {dimension} numbers")
    stamps, reaches, speeds = np.array([[message.stamp], [message.reach], [message.speed]])
    return Beacon(
        (message.name,),
        stamps,
        floats(message.position, 1, -1),
        reaches,
        speeds,
        session=message.session,
        number=message.number,
        radius=message.radius,
        span=message.span,
        hearing=message.hearing,
        terms=tuple(message.terms),
        pinned=message.pinned,
        view=message.view,
        roster=_decode_roster(message.roster[0], dimension) if message.roster else None,
        urgent=message.urgent,
        missed=tuple(message.missed),
        echoes=_decode_echoes(answers, receiver, dimension) if answers else {},
        awaits=answers.awaits if answers else "",
        absent=frozenset(answers.absent if answers else ()),
    )


def _encode_roster(roster: RosterCopy) -> msg.Roster:
    entries = roster.entries
    return msg.Roster(
        names=list(roster.names),
        ended=array("i", roster.ended),
        regions=_encode_regions([entry.region for entry in entries]),
        pinned=array("B", [entry.pinned for entry in entries]),
        term_counts=array("B", [len(entry.terms) for entry in entries]),
        terms=array("d", chain.from_iterable(entry.terms for entry in entries)),
    )


def _decode_roster(message: msg.Roster, dimension: int) -> RosterCopy:
    check_names(message.names)
    regions = _decode_regions(message.regions, range(len(message.regions.names)), dimension)
    parts = zip(regions, _runs(message.term_counts), message.pinned, strict=True)
    entries = [Entry(region, tuple(message.terms[run]), bool(pin)) for region, run, pin in parts]
    if not all(
        are_terms(each.terms) or (each.region.parked and not each.terms) for each in entries
    ):
        raise ValueError("its roster holds absurd settings")
    return RosterCopy(tuple(message.names), tuple(message.ended), tuple(entries))


def _encode_echoes(beacon: Beacon, echoes: Mapping[int, Echo]) -> msg.Echoes:
    answers = echoes.values()
    regions = {region.session: region for echo in answers for region in echo.regions}
    rows = {session: row for row, session in enumerate(regions)}
    return msg.Echoes(
        awaits=beacon.awaits,
        absent=sorted(beacon.absent),
        names=[echo.name for echo in answers],
        sessions=array("i", echoes),
        numbers=array("i", [echo.number for echo in answers]),
        counts=array("I", [len(echo.regions) for echo in answers]),
        near=array("I", [rows[region.session] for echo in answers for region in echo.regions]),
        regions=_encode_regions(list(regions.values())),
    )


def _decode_echoes(message: msg.Echoes, receiver: str, dimension: int) -> dict[int, Echo]:
    if sum(message.counts) != len(message.near):
        raise ValueError("its echoes do not add up")
    parts = message.names, message.sessions, message.numbers, _runs(message.counts)
    return {
        session: Echo(name, number, _decode_regions(message.regions, message.near[run], dimension))
        for name, session, number, run in zip(*parts, strict=True)
        if name == receiver
    }


def _encode_regions(regions: list[Region]) -> msg.Regions:
    rows = array("d")
    for each in regions:
        rows.extend((each.session, each.number, each.reach, each.radius, each.span, each.hearing))
        rows.extend((each.parked, *each.center, 0.0)[:4])
    return msg.Regions(names=[each.name for each in regions], rows=rows)


def _decode_regions(
    message: msg.Regions, rows: Iterable[int], dimension: int
) -> tuple[Region, ...]:
    regions = []
    for row in rows:
        session, number, *sizes, parked, x, y, z = message.rows[WIDTH * row : WIDTH * (row + 1)]
        reach, radius, span, hearing = sizes
        center = (x, y, z)[:dimension]
        name = message.names[row]
        regions.append(
            Region(
                name, int(session), int(number), center, reach, radius, span, hearing, bool(parked)
            )
        )
    check_names(region.name for region in regions)
    if not all(map(is_sound, regions)):
        raise ValueError("a region holds NaN or an absurd number")
    return tuple(regions)


def _runs(counts: Iterable[int]) -> list[slice]:
    """Where each of some lists lies, once they are put end to end."""
    return [slice(first, last) for first, last in pairwise(accumulate(counts, initial=0))]


def check_names(names: Iterable[str]) -> None:
    """Each must be one that a scenario would take, and so fit to be part of a topic."""
    for name in names:
        if not ROBOT_NAME.fullmatch(name):
            raise ValueError(f"{name!r} is no robot's name")
