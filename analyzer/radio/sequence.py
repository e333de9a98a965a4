"""The sensitive path: a sequence detector with soft input and output.

The trellis has 16 states; a branch is the next, the present and the previous symbol, whose pulses make nearly all
of the phase around the present one. Each survivor carries its own estimate of the channel, so the detector needs no
carrier recovery and follows fading. The forward pass fixes the branch metrics; a backward pass over them gives
max-log soft bits.
"""

import numpy as np

from ..jit import Floats, kernel, subkernel
from .filters import DEVIATION_HZ, SYMBOL_RATE, pulse_shares, rotation
from .window import SYMBOLS

LEVELS = np.array([1, 3, -1, -3], np.float32)  # by dibit
TURNS_A_UNIT = DEVIATION_HZ / SYMBOL_RATE
MEMORY = np.float32(0.88)  # of the channel estimate, from one symbol to the next
IMPOSSIBLE = np.float32(-1e9)

# Branch 16 * previous + 4 * next + present leads from state 4 * present + previous to state 4 * next + present.
_PREVIOUS, _NEXT, _PRESENT = (LEVELS[np.arange(64) // place % 4] for place in (16, 4, 1))
_SHARES = pulse_shares(np.array([[-0.25], [0.25]]) + np.array([1, -1, 0]), reach=8)
BRANCH_TURNS = (TURNS_A_UNIT * _SHARES @ [_PREVIOUS, _NEXT, _PRESENT]).astype(np.float32)


@kernel
def detect(window: Floats, deviation: float, noise: float, known: Floats) -> Floats:
    """Soft bits for the whole window. `known` holds soft bits from elsewhere; a bit's own is not in its result.

    `deviation` is relative to the nominal; `noise` is the power of it in a sample.
    """
    shapes, onward = np.empty((4, 64), np.float32), np.empty((2, 4), np.float32)
    for branch in range(64):
        shapes[0, branch], shapes[1, branch] = rotation(np.float32(deviation) * BRANCH_TURNS[0, branch])
        shapes[2, branch], shapes[3, branch] = rotation(np.float32(deviation) * BRANCH_TURNS[1, branch])
    for dibit in range(4):
        onward[0, dibit], onward[1, dibit] = rotation(np.float32(deviation * TURNS_A_UNIT) * LEVELS[dibit])
    scores, metrics = np.zeros((SYMBOLS + 1, 16), np.float32), np.empty((SYMBOLS, 64), np.float32)
    _forward(window, shapes, onward, np.float32(2 / noise), known, scores, metrics)
    return _backward(scores, metrics, known)


@subkernel
def _forward(
    window: Floats, shapes: Floats, onward: Floats, weight: np.float32, known: Floats, scores: Floats, metrics: Floats
) -> None:
    channel = np.zeros((2, 16), np.float32)
    origin, updated = np.empty((3, 64), np.float32), np.empty((3, 64), np.float32)
    for step in range(SYMBOLS):
        first_bit, second_bit = known[2 * step], known[2 * step + 1]
        for previous in range(4):
            for following in range(4):
                for present in range(4):
                    branch, state = 16 * previous + 4 * following + present, 4 * present + previous
                    origin[0, branch], origin[1, branch] = channel[0, state], channel[1, state]
                    origin[2, branch] = scores[step, state]
        i0, q0, i1, q1 = window[0, 2 * step], window[1, 2 * step], window[0, 2 * step + 1], window[1, 2 * step + 1]
        for branch in range(64):
            c0, s0, c1, s1 = shapes[0, branch], shapes[1, branch], shapes[2, branch], shapes[3, branch]
            seen_i, seen_q = i0 * c0 + q0 * s0 + i1 * c1 + q1 * s1, q0 * c0 - i0 * s0 + q1 * c1 - i1 * s1
            gain_i, gain_q = origin[0, branch], origin[1, branch]
            metric = weight * ((seen_i - gain_i) * gain_i + (seen_q - gain_q) * gain_q)
            metric += (first_bit if branch & 2 else np.float32(0)) + (second_bit if branch & 1 else np.float32(0))
            metrics[step, branch] = metric
            updated[0, branch] = MEMORY * gain_i + (np.float32(1) - MEMORY) * np.float32(0.5) * seen_i
            updated[1, branch] = MEMORY * gain_q + (np.float32(1) - MEMORY) * np.float32(0.5) * seen_q
            updated[2, branch] = origin[2, branch] + metric
        for state in range(16):
            best, best_i, best_q = IMPOSSIBLE, np.float32(0), np.float32(0)
            for previous in range(4):
                gain_i, gain_q = updated[0, 16 * previous + state], updated[1, 16 * previous + state]
                score, cosine, sine = updated[2, 16 * previous + state], onward[0, previous], onward[1, previous]
                turned_i, turned_q = gain_i * cosine - gain_q * sine, gain_i * sine + gain_q * cosine
                best_i, best_q = turned_i if score > best else best_i, turned_q if score > best else best_q
                best = score if score > best else best
            scores[step + 1, state], channel[0, state], channel[1, state] = best, best_i, best_q


@subkernel
def _backward(scores: Floats, metrics: Floats, known: Floats) -> Floats:
    soft, ahead = np.empty(2 * SYMBOLS, np.float32), np.zeros(16, np.float32)
    through, best = np.empty(64, np.float32), np.empty(4, np.float32)
    for step in range(SYMBOLS - 1, -1, -1):
        for present in range(4):
            top = IMPOSSIBLE
            for following in range(4):
                score = scores[step + 1, 4 * following + present] + ahead[4 * following + present]
                top = score if score > top else top
            best[present] = top
        soft[2 * step] = max(best[2], best[3]) - max(best[0], best[1]) - known[2 * step]
        soft[2 * step + 1] = max(best[1], best[3]) - max(best[0], best[2]) - known[2 * step + 1]
        for previous in range(4):
            for state in range(16):
                through[16 * previous + state] = metrics[step, 16 * previous + state] + ahead[state]
        for previous in range(4):
            for present in range(4):
                top = IMPOSSIBLE
                for following in range(4):
                    score = through[16 * previous + 4 * following + present]
                    top = score if score > top else top
                ahead[4 * present + previous] = top
    return soft
