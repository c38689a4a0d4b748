"""Connected components, by union-find."""

from collections.abc import Iterable, Sequence


def components(links: Iterable[Sequence[int]]) -> list[list[int]]:
    """The sets that the links join, in the order in which they are first met."""
    set_of: dict[int, list[int]] = {}
    for link in links:
        joined = set_of.setdefault(link[0], [link[0]])
        for member in link[1:]:
            other = set_of.setdefault(member, [member])
            if other is not joined:
                if len(other) > len(joined):
                    joined, other = other, joined
                joined += other
                set_of.update(dict.fromkeys(other, joined))
    return list({id(members): members for members in set_of.values()}.values())
