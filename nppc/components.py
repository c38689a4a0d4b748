"""Connected components, by union-find."""

from collections.abc import Iterable, Sequence


def components(links: Iterable[Sequence[int]]) -> list[list[int]]:
    """Return the connected components of a hypergraph, in order of first appearance.

    Each link is a sequence of vertices that belong together.
    """
    component_of: dict[int, list[int]] = {}
    for link in links:
        joined = component_of.setdefault(link[0], [link[0]])
        for member in link[1:]:
            other = component_of.setdefault(member, [member])
            if other is not joined:
                if len(other) > len(joined):
                    joined, other = other, joined
                joined += other
                component_of.update(dict.fromkeys(other, joined))
    return list({id(members): members for members in component_of.values()}.values())
