"""Which exam is in which timeslot, and the Kempe chains between two timeslots."""

from typing import NamedTuple

import numpy as np

from solver.compiled.jit import Array, entry, inline
from solver.compiled.primitives import below, dot, lowest_bit
from solver.compiled.reference import by_reference
from solver.compiled.soft import Soft, change, is_loose, least_change, mark_partners


@by_reference
class Links(NamedTuple):
    """Sparse rows: exam e has `others[first[e] : first[e + 1]]`, each with a value."""

    first: Array
    others: Array
    values: Array


@by_reference
class Layout(NamedTuple):
    """A timetable. Each exam has a place in its timeslot, which is a bit in a word."""

    slot: Array
    place: Array
    count: Array
    """Timeslot → its number of exams."""
    words: Array
    """Timeslot → how many words its places have reached."""
    occupant: Array
    """Timeslot × place → exam."""
    occupied: Array
    """Timeslot × word → the places in use."""
    touches: Array
    """Word × timeslot × exam → the places whose exams conflict with it."""
    shared: Array
    """Exam × timeslot → the students that it shares with that timeslot."""
    soft: Soft | None


@by_reference
class Chains(NamedTuple):
    """Chains between two timeslots: chain c is `exams[first[c] : first[c + 1]]`."""

    exams: Array
    first: Array
    delta: Array
    """What swapping each chain adds to the cost, soft pairs within its timeslots aside."""
    unseen: Array
    """Timeslot × word → the places that are in no chain yet."""
    gradient: Array
    """The cost, per student shared with each timeslot, of going from the first to the second."""
    penalty: Array
    """Timeslot × timeslot → the cost per shared student."""
    tied: Array
    """Exam → the next in its ring of exams that must stay together; itself if there is none."""
    slot_costs: Array
    """Exam × timeslot → what it costs to be there. Without rows if that is nothing."""


@inline
def _mark(exam: int, layout: Layout, conflicts: Links, sign: float) -> None:
    slot, place = layout.slot[exam], layout.place[exam]
    word, bit = place >> 6, np.int64(1) << (place & 63)
    layout.occupied[slot, word] ^= bit
    touches, shared = layout.touches[word, slot], layout.shared[:, slot]
    first, last = conflicts.first[exam], conflicts.first[exam + 1]
    others, students = conflicts.others[first:last], conflicts.values[first:last]
    for link in range(len(others)):
        other = others[link]
        touches[other] ^= bit
        shared[other] += np.float32(sign) * students[link]
    mark_partners(exam, slot, sign, layout.shared, layout.soft)


@inline
def swap(exams: Array, a: int, b: int, layout: Layout, conflicts: Links) -> None:
    """Send the exams of timeslot a to b, and those of b to a."""
    for exam in exams:
        _mark(exam, layout, conflicts, -1)
        layout.count[layout.slot[exam]] -= 1
    for exam in exams:
        _put(exam, a + b - layout.slot[exam], layout, conflicts)


@inline
def _put(exam: int, slot: int, layout: Layout, conflicts: Links) -> None:
    word = 0
    while layout.occupied[slot, word] == -1:
        word += 1
    place = 64 * word + lowest_bit(~layout.occupied[slot, word])
    layout.slot[exam], layout.place[exam], layout.occupant[slot, place] = slot, place, exam
    layout.count[slot] += 1
    layout.words[slot] = max(layout.words[slot], word + 1)
    _mark(exam, layout, conflicts, 1)


@entry
def fill(slots: Array, layout: Layout, conflicts: Links) -> None:
    for exam in range(len(slots)):
        _put(exam, slots[exam], layout, conflicts)


@inline
def open_pair(a: int, b: int, layout: Layout, chains: Chains) -> None:
    """Forget all chains, and prepare for those between a and b."""
    for slot in (a, b):
        for word in range(layout.words[slot]):
            chains.unseen[slot, word] = layout.occupied[slot, word]
    gradient, source, target = chains.gradient, chains.penalty[a], chains.penalty[b]
    for slot in range(len(gradient)):
        gradient[slot] = target[slot] - source[slot]
    # Exams in a and b that share students are in one chain, so they stay as far apart as they are.
    gradient[a] = gradient[b] = 0


@inline
def claim(exam: int, layout: Layout, chains: Chains) -> bool:
    """Mark the exam as in a chain, unless it is in one already."""
    slot, place = layout.slot[exam], layout.place[exam]
    bit = chains.unseen[slot, place >> 6] & (np.int64(1) << (place & 63))
    chains.unseen[slot, place >> 6] ^= bit
    return bool(bit)


@inline
def follows(random: Array, layout: Layout) -> bool:
    """Whether the next chains follow conflicts. Where clashes have a price, half of them do not."""
    return not (is_loose(layout.soft) and below(random, 2))


@inline
def grow(
    seed: int, chain: int, a: int, b: int, follow: bool, layout: Layout, chains: Chains
) -> None:
    """Record the chain of a claimed exam, and its delta, as chain number `chain`."""
    # Indices are unsigned, as Numba tests all others for counting from the end.
    head, one = np.uint64(chains.first[chain]), np.uint64(1)
    chains.exams[head] = seed
    tail = head + one
    delta = 0.0
    while head < tail:
        exam = chains.exams[head]
        head += one
        target = np.uint64(a + b - layout.slot[exam])
        towards_b = dot(layout.shared, exam, chains.gradient)
        delta += towards_b * (2 * (target == np.uint64(b)) - 1)
        touches = layout.touches[:, target, exam]
        unseen, occupant = chains.unseen[target], layout.occupant[target]
        for word in range(np.uint64(layout.words[target] if follow else 0)):
            found = touches[word] & unseen[word]
            unseen[word] ^= found
            while found:
                chains.exams[tail] = occupant[np.uint64(64) * word + np.uint64(lowest_bit(found))]
                tail += one
                found &= found - 1
        if chains.tied[exam] != exam and claim(chains.tied[exam], layout, chains):
            chains.exams[tail] = chains.tied[exam]
            tail += one
    for index in range(chains.first[chain], np.int64(tail) if len(chains.slot_costs) else 0):
        exam = chains.exams[index]
        source = layout.slot[exam]
        delta += chains.slot_costs[exam, a + b - source] - chains.slot_costs[exam, source]
    chains.first[chain + 1], chains.delta[chain] = tail, delta


@inline
def split(a: int, b: int, follow: bool, layout: Layout, chains: Chains) -> int:
    """Find every chain between a and b, visiting each exam once, and return their number."""
    open_pair(a, b, layout, chains)
    count = 0
    for slot in (a, b):
        for word in range(layout.words[slot]):
            while chains.unseen[slot, word]:
                places = chains.unseen[slot, word]
                chains.unseen[slot, word] = places & (places - 1)
                seed = layout.occupant[slot, 64 * word + lowest_bit(places)]
                grow(seed, count, a, b, follow, layout, chains)
                count += 1
    return count


@inline
def least_between(
    chain: int, partner: int, a: int, b: int, layout: Layout, chains: Chains, soft: Soft | None
) -> float:
    """The least that soft pairs within a and b add to the delta of a chain, and of its partner."""
    if soft is None:
        return 0.0
    closer, total = chains.penalty[a, a] - chains.penalty[a, b], 0.0
    for turn in range(1 + (partner >= 0)):
        which = partner if turn else chain
        exams = chains.exams[chains.first[which] : chains.first[which + 1]]
        alone = partner < 0 and len(exams) == 1
        total += least_change(exams, alone, a, b, closer, layout.slot, layout.shared, soft)
    return total


@inline
def between(
    exams: Array, a: int, b: int, layout: Layout, chains: Chains, soft: Soft | None
) -> float:
    """What soft pairs within a and b add to the delta of these exams."""
    if soft is None:
        return 0.0
    closer = chains.penalty[a, a] - chains.penalty[a, b]
    return change(exams, a, b, closer, layout.slot, layout.shared, soft)
