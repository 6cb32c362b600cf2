"""A checker of certificates that follows docs/certificates.md, in plain Python and with no thought of speed."""

import itertools
import json
import math
import zlib
from fractions import Fraction


class Wrong(Exception):
    pass


def need(condition):
    if not condition:
        raise Wrong


def check(content, cost, weight, capacity, left_out, maximize):
    """The bound, or None if nothing fits. `cost` is agent × task and `left_out` is by task, both with NaN for never.

    `weight` is agent × task × resource, and `capacity` is agent × resource.
    """
    title, header, rest = content.split(b"\n", 2)
    header = json.loads(header)
    need(title == b"parcolony certificate 1" and header["maximize"] == maximize)
    model = Model(header, cost, weight, capacity, left_out)
    pieces = []
    while length := int.from_bytes(rest[:8], "little"):
        data, rest = zlib.decompress(rest[8 : 8 + length]), rest[8 + length :]
        count = (len(data) - 1) // data[0]
        unsigned = (int.from_bytes(data[1 + index :: count], "little") for index in range(count))
        numbers = (-(number + 1) // 2 if number % 2 else number // 2 for number in unsigned)
        pieces += [model.piece(listed(numbers, size), numbers) for size in numbers]
    closed = {None}
    for first, stack in sorted(pieces, key=lambda piece: len(piece[0] or ())):
        if closed.issuperset(stack):
            closed.add(first)
    need(rest == bytes(8) and model.settle(model.pairs)[0] in closed)
    return model.bound


def listed(numbers, count):
    skips = [next(numbers) for _ in range(count)]
    need(count >= 0 and min(skips, default=0) >= 0)
    return [total - 1 for total in itertools.accumulate(skip + 1 for skip in skips)]


def dot(prices, sizes):
    return sum(price * size for price, size in zip(prices, sizes, strict=True))


def knapsack(items, room):
    """The greatest profit of (profit, weights) items."""
    best = {tuple(room): 0}
    for profit, weights in items:
        for left, gain in list(best.items()) if profit > 0 else ():
            left = tuple(space - size for space, size in zip(left, weights, strict=True))
            if min(left) >= 0:
                best[left] = max(best.get(left, 0), gain + profit)
    return max(best.values())


class Model:
    """`pairs` gives each (agent, task) a list: its cost, and then its weights."""

    def __init__(self, header, cost, weight, capacity, left_out):
        def exact(number):
            return Fraction(repr(number))

        real, self.tasks, self.resources = len(cost), len(left_out), range(len(capacity[0]))
        sign, nothing = -1 if header["maximize"] else 1, [0] * len(self.resources)
        pairs = {
            (agent, task): [sign * exact(cost[agent][task]), *map(exact, weight[agent][task])]
            for agent, task in itertools.product(range(real), range(self.tasks))
            if not math.isnan(cost[agent][task])
            and all(weight[agent][task][r] <= capacity[agent][r] for r in self.resources)
        }
        optional = {task: price for task, price in enumerate(left_out) if not math.isnan(price)}
        pairs |= {(real, task): [sign * exact(price), *nothing] for task, price in optional.items()}
        least = [min((pairs[p][0] for p in pairs if p[1] == task), default=0) for task in range(self.tasks)]
        unit = header["cost_unit"] and Fraction(header["cost_unit"])
        units = [[Fraction(row[agent]) for row in header["weight_units"]] for agent in range(real)]
        need((unit is None or unit > 0) and min(map(min, units)) > 0)
        units.append([1] * len(nothing))
        self.pairs = {
            (agent, task): [(price - least[task]) // unit if unit else 0]
            + [sizes[r] // units[agent][r] for r in self.resources]
            for (agent, task), (price, *sizes) in pairs.items()
        }
        self.capacity = [[exact(capacity[a][r]) // units[a][r] for r in self.resources] for a in range(real)]
        self.capacity += [nothing] * bool(optional)
        self.lower()
        if header["pool"] is not None:
            self.pool(header["pool"], real)
        self.knapsacks, self.cutoff, self.bound = [*header["knapsacks"], 0], header["cutoff"], None
        if self.cutoff is None:
            own = ([n[0] for p, n in self.pairs.items() if p[1] == task] for task in range(self.tasks))
            self.cutoff = sum(max(costs, default=0) for costs in own)
        else:
            self.bound = sign * (sum(least) + (self.cutoff + 1) * unit)

    def lower(self):
        for numbers in self.pairs.values():
            numbers[0] = min(numbers[0], 2**53)
        for agent, limits in enumerate(self.capacity):
            own = [numbers for pair, numbers in self.pairs.items() if pair[0] == agent]
            self.capacity[agent] = [min(limits[r], sum(numbers[1 + r] for numbers in own)) for r in self.resources]

    def pool(self, factors, real):
        need(len(factors) == real and min(factors) >= 0)
        merged = {}
        for (agent, task), (price, *sizes) in self.pairs.items():
            numbers = [price, *(size * [*factors, 0][agent] for size in sizes)]
            merged[agent // real, task] = list(map(min, merged.get((agent // real, task), numbers), numbers))
        total = [sum(factors[a] * self.capacity[a][r] for a in range(real)) for r in self.resources]
        self.pairs, self.capacity = merged, [total, *self.capacity[real:]]
        self.lower()

    def settle(self, node):
        """The node, or None if it is plainly closed; its open pairs; the rooms; and the slack."""
        tasks = [task for _, task in node]
        opened = {pair for pair in node if tasks.count(pair[1]) > 1}
        room, slack = [list(limits) for limits in self.capacity], self.cutoff
        for pair in set(node) - opened:
            slack -= self.pairs[pair][0]
            room[pair[0]] = [room[pair[0]][r] - self.pairs[pair][1 + r] for r in self.resources]
        if len(set(tasks)) < self.tasks or slack < 0 or min(map(min, room)) < 0:
            return None, None, None, None
        heavy = {pair for pair in opened for r in self.resources if self.pairs[pair][1 + r] > room[pair[0]][r]}
        return self.settle(set(node) - heavy) if heavy else (frozenset(node), opened, room, slack)

    def piece(self, names, numbers):
        """Its first node, and those left on its stack."""
        pairs = [divmod(name, self.tasks) for name in names]
        need(all(pair in self.pairs for pair in pairs))
        stack, values = [set(pairs)], [0] * (self.tasks + len(self.resources) * len(self.capacity))

        def some_pairs():
            return {pairs[place] for place in listed(numbers, next(numbers))}

        while kind := next(numbers):
            need(stack and kind in (1, 2, 3))
            node, *rest = self.settle(stack.pop())
            node = node or frozenset()
            if kind == 3:
                kept, renamed = some_pairs(), some_pairs()
                (task,) = {task for _, task in kept}
                need(all(any(self.is_like(node, pair, other) for other in kept) for pair in renamed & node))
                stack += [node - kept - renamed, {pair for pair in node if pair[1] != task or pair in kept}]
                continue
            heading = next(numbers), next(numbers), next(numbers)
            values = [value + next(numbers) for value in values]
            struck = some_pairs() if kind == 2 else None
            if node and not self.passes(*rest, *heading, values):
                need(struck and all(self.passes(*rest, *heading, values, pair) for pair in struck & node))
            stack += [node - struck] if kind == 2 else []
        return self.settle(pairs)[0], [self.settle(node)[0] for node in stack]

    def passes(self, opened, room, slack, scale, coarseness, joint, values, forced=None):
        """Whether the node's bound passes the slack or, given a pair, whether that is excluded."""
        agents = len(room)
        price = [values[self.tasks + agent :: agents] for agent in range(agents)]
        need(min(map(min, price)) >= 0 and (forced is None or forced in opened))

        def profit(pair):
            cost, *sizes = self.pairs[pair]
            return (values[pair[1]] << coarseness) - (cost << scale) - dot(price[pair[0]], sizes)

        bound = sum(values[task] << coarseness for task in {task for _, task in opened})
        bound -= sum(map(dot, price, room)) + (profit(forced) if forced else 0)
        for agent in range(agents):
            kept_to = self.resources if joint else [self.knapsacks[agent]]
            taken = self.pairs[forced][1:] if forced and forced[0] == agent else [0] * len(self.resources)
            own = [pair for pair in opened if pair[0] == agent and not (forced and pair[1] == forced[1])]
            items = [(profit(pair), [self.pairs[pair][1 + r] for r in kept_to]) for pair in own]
            bound -= knapsack(items, [room[agent][r] - taken[r] for r in kept_to])
        return bound > slack << scale or (forced is not None and self.pairs[forced][0] > slack)

    def is_like(self, node, one, other):
        def pairs_of(side, index):
            return {pair[1 - side]: self.pairs[pair] for pair in node if pair[side] == index}

        same_pairs = all(pairs_of(side, one[side]) == pairs_of(side, other[side]) for side in (0, 1))
        return same_pairs and self.capacity[one[0]] == self.capacity[other[0]]
