"""A binary heap of numbered items, whose keys can be lowered. Items of equal key leave in no particular order."""

from typing import NamedTuple

import numpy as np

from parcolony.compiled.kernel import hot_kernel, inline_kernel
from parcolony.model.arrays import Floats, Longs

ABSENT = -1


class Heap(NamedTuple):
    size: Longs  # one number: how many places are in use
    item: Longs  # by place
    key: Floats  # by place; none is below that of place (place - 1) // 2
    place: Longs  # by item, or ABSENT


def new_heap(items: int) -> Heap:
    """An empty heap for the items from 0 to items - 1."""
    return Heap(np.zeros(1, np.int64), np.zeros(items, np.int64), np.zeros(items), np.full(items, ABSENT))


def refill(heap: Heap, items: Longs, keys: Floats) -> None:
    """Replace what the heap holds. This is no kernel."""
    order, size = keys.argsort(kind="stable"), len(items)
    heap.size[0], heap.item[:size], heap.key[:size], heap.place[:] = size, items[order], keys[order], ABSENT
    heap.place[items[order]] = np.arange(size)


@hot_kernel
def push(heap: Heap, item: int, key: float) -> None:
    """Add an item. One that is there already keeps the lower of its two keys."""
    place = heap.place[item]
    if place == ABSENT:
        place = heap.size[0]
        heap.size[0] += 1
    elif heap.key[place] <= key:
        return
    while place > 0:
        parent = (place - 1) // 2
        if heap.key[parent] <= key:
            break
        _put(heap, place, heap.item[parent], heap.key[parent])
        place = parent
    _put(heap, place, item, key)


@hot_kernel
def pop(heap: Heap) -> tuple[int, float]:
    """Remove the item of least key, and return both. The heap must not be empty."""
    least, least_key = heap.item[0], heap.key[0]
    heap.size[0] -= 1
    last = heap.size[0]
    place = 0
    while 2 * place + 1 < last:
        child = 2 * place + 1
        if child + 1 < last and heap.key[child + 1] < heap.key[child]:
            child += 1
        if heap.key[child] >= heap.key[last]:
            break
        _put(heap, place, heap.item[child], heap.key[child])
        place = child
    _put(heap, place, heap.item[last], heap.key[last])
    heap.place[least] = ABSENT
    return least, least_key


@hot_kernel
def clear(heap: Heap) -> None:
    """Empty the heap, at a cost in proportion to what it holds."""
    for place in range(heap.size[0]):
        heap.place[heap.item[place]] = ABSENT
    heap.size[0] = 0


@inline_kernel
def _put(heap: Heap, place: int, item: int, key: float) -> None:
    heap.item[place], heap.key[place], heap.place[item] = item, key, place
