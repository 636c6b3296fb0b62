"""The one path between two frames, in time that grows in proportion to the number of links."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence

from rotations.errors import FrameError
from rotations.frames._names import quoted

# For each frame: the number of each of its links, and the frame at the other end.
_Neighbours = dict[str, list[tuple[int, str]]]


def only_path(links: Sequence[tuple[str, str]], parent: str, child: str) -> list[tuple[int, str]]:
    """The links from `parent` to `child`: the number of each, and the frame at which it starts."""
    neighbours: _Neighbours = defaultdict(list)
    for number, (a, b) in enumerate(links):
        neighbours[a].append((number, b))
        neighbours[b].append((number, a))
    for frame in (parent, child):
        if frame not in neighbours:
            raise FrameError(
                f"No path joins {quoted(parent)} and {quoted(child)}: no link has the frame "
                f"{quoted(frame)}. Check its spelling, or add its link."
            )
    came_from = {end: (number, start) for number, start, end in _search(neighbours, parent, ())}
    if child != parent and child not in came_from:
        raise FrameError(
            f"No path joins {quoted(parent)} and {quoted(child)}. Add a link between their two "
            "groups of frames."
        )
    path, frame = [], child
    while frame != parent:
        path.append(came_from[frame])
        frame = path[-1][1]

    # There is a second path exactly if two frames of this one are joined without its links. Until
    # then the searches cover separate groups of frames, so each link is visited by only one.
    used, on_path = {number for number, _ in path}, {child, *(start for _, start in path)}
    for _, start in path:
        for _, _, end in _search(neighbours, start, used):
            if end in on_path:
                raise FrameError(
                    f"Two paths join {quoted(parent)} and {quoted(child)}, because a loop runs "
                    f"through {quoted(start)} and {quoted(end)}. Leave out one link of that loop."
                )
    return path[::-1]


def _search(
    neighbours: _Neighbours, first: str, skipped: Collection[int]
) -> Iterator[tuple[int, str, str]]:
    """Each step to a frame that was not reached before: the link's number, its start and end."""
    seen, pending = {first}, [first]
    while pending:
        start = pending.pop()
        for number, end in neighbours[start]:
            if end not in seen and number not in skipped:
                seen.add(end)
                pending.append(end)
                yield number, start, end
