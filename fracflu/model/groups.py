"""The groups of compartments that transfers join, such as hosts and vectors."""

from collections.abc import Iterable
from typing import TypeVar

Member = TypeVar("Member")


def groups_of(
    members: Iterable[Member], pairs: Iterable[tuple[Member, Member]]
) -> list[set[Member]]:
    """The sets of members that the pairs join, in the order of their first members.

    A pair with an end that is not a member joins nothing.
    """
    groups = [{member} for member in members]
    for pair in pairs:
        if len(touched := [group for group in groups if group.intersection(pair)]) == 2:
            groups.remove(touched[1])
            touched[0].update(touched[1])
    return groups
