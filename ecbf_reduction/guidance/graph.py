"""The formation graph, and the paper's Assumption 1: a spanning tree rooted at the leader."""

from collections import defaultdict
from collections.abc import Iterable

from ecbf_reduction.settings import Role


def cut_off(roles: Iterable[Role]) -> list[str]:
    """The followers that need the leader and have no path from it."""
    roles = list(roles)
    listeners = defaultdict(list)
    for role in roles:
        for neighbour, weight in role.neighbour_weights.items():
            if weight > 0:
                listeners[neighbour].append(role.name)

    frontier = [role.name for role in roles if role.leader_weight > 0]
    reached = set(frontier)
    while frontier:
        fresh = set(listeners[frontier.pop()]) - reached
        reached |= fresh
        frontier.extend(fresh)
    return [role.name for role in roles if not (role.goal or role.filter or role.name in reached)]
