"""Says why a region has not been granted, and names the robot that would mend it."""

from ecbf_reduction.cause import Cause, Reason
from ecbf_reduction.protocol.grants import Grants
from ecbf_reduction.protocol.roster import Roster
from ecbf_reduction.protocol.voter import Voter


def missing_votes(grants: Grants, roster: Roster, voter: Voter | None) -> Reason:
    """``voter`` is the robot's own, if it votes."""
    own, departed = grants.requests[-1], roster.shared.departed
    newest = [vote for vote in grants.votes.values() if vote.echo.number == own.number]
    for vote in newest:
        if vote.awaits not in ("", own.name, vote.voter):
            advice = f"{vote.voter} has yet to hear {vote.awaits}"
            advice += "; start that robot, restore its link, or retire it"
            return Reason(Cause.SILENT_NEIGHBOUR, vote.awaits, advice)

    voters = roster.voters(voter.absent if voter else departed)
    counted = {vote.voter for vote in newest if grants.counts(vote)}.intersection(voters)
    heard = {own.name, *(vote.voter for vote in newest), *departed}
    missing = [name for name in voters if name not in heard]
    if not missing and voter and voter.behind:
        missing = [voter.behind]
    advice = f"no majority: {len(counted)} of {len(voters)} voters answer"
    if missing:
        advice += f". Restore the link to {', '.join(missing)}, or retire those that are out"
    return Reason(Cause.SILENT_NEIGHBOUR, missing[0] if missing else "", advice)
