"""Reads the BV format of Boldi and Vigna's WebGraph, with its default codes.

A node's list is stored in three parts: blocks that are copied from a recent node's list,
runs of consecutive numbers, and the remaining numbers as gaps.
"""

import collections
from collections.abc import Iterator


class Bits:
    def __init__(self, content: bytes) -> None:
        self.digits = "".join(f"{byte:08b}" for byte in content)
        self.position = 0

    def take(self, count: int) -> int:
        self.position += count
        if self.position > len(self.digits):
            raise ValueError("the graph is cut off")
        return int(self.digits[self.position - count:self.position] or "0", 2)

    def unary(self) -> int:
        zeros = self.digits.index("1", self.position) - self.position
        self.position += zeros + 1
        return zeros

    def gamma(self) -> int:
        length = self.unary()
        return (1 << length) + self.take(length) - 1

    def zeta(self, k: int) -> int:
        shift = self.unary() * k
        value = self.take(shift + k - 1)
        return value + (1 << shift) - 1 if value < 1 << shift else 2 * value + self.take(1) - 1


def signed(code: int) -> int:
    return -(code + 1) // 2 if code % 2 else code // 2


def read_copies(bits: Bits, earlier: list[int]) -> list[int]:
    """The blocks are copied and skipped in turn. The last one's length is implied."""
    copied, start = [], 0
    count = bits.gamma()
    for block in range(count):
        end = start + bits.gamma() + (block > 0)
        if block % 2 == 0:
            copied += earlier[start:end]
        start = end
    return copied + (earlier[start:] if count % 2 == 0 else [])


def read_runs(bits: Bits, node: int, least_length: int) -> list[int]:
    targets: list[int] = []
    for _ in range(bits.gamma()):
        start = targets[-1] + 2 + bits.gamma() if targets else node + signed(bits.gamma())
        targets += range(start, start + least_length + bits.gamma())
    return targets


def read_gaps(bits: Bits, node: int, count: int, k: int) -> list[int]:
    targets: list[int] = []
    for _ in range(count):
        targets.append(targets[-1] + 1 + bits.zeta(k) if targets else node + signed(bits.zeta(k)))
    return targets


def read_edges(graph: bytes, properties: dict[str, str]) -> Iterator[tuple[int, int]]:
    if properties["compressionflags"]:
        raise ValueError("only WebGraph's default codes can be read")
    nodes, window, least_run, k = (
        int(properties[name]) for name in ("nodes", "windowsize", "minintervallength", "zetak"))
    bits = Bits(graph)
    recent: collections.deque[list[int]] = collections.deque(maxlen=window)
    for node in range(nodes):
        degree = bits.gamma()
        reference = bits.unary() if degree > 0 and window > 0 else 0
        targets = read_copies(bits, recent[-reference]) if reference > 0 else []
        if len(targets) < degree and least_run > 0:
            targets += read_runs(bits, node, least_run)
        targets = sorted(targets + read_gaps(bits, node, degree - len(targets), k))
        recent.append(targets)
        yield from ((node, target) for target in targets)
