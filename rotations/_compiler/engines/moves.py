"""On NumPy, a program that only reorders and negates components, such as the conjugate.

Such a program has nothing to compute, so registers would only add two copies of the batch.
"""

from collections import Counter
from collections.abc import Callable

import numpy as np

from rotations._compiler.tracing.program import Program
from rotations._support.shapes import as_array
from rotations._support.types import Array


def mover(program: Program) -> Callable[[Array], Array] | None:
    """The function for a batch, or None if the program does anything else than such moves.

    Most components lie at the same distance from their source, and have the same sign. One call on
    the flattened batch moves all those. Only the others need a call each.
    """
    inputs, width = program.inputs[0], len(program.outputs)
    sources = [node.args[0] if node.op == "negative" else node for node in program.outputs]
    if list(program.element_shapes) != [program.shape] or not (
        set(sources) <= set(inputs) and all(step in program.outputs for step in program.steps)
    ):
        return None
    moves = [
        (inputs.index(source) - place, 1.0 if source is program.outputs[place] else -1.0)
        for place, source in enumerate(sources)
    ]
    shift, usual_sign = usual = Counter(moves).most_common(1)[0][0]
    others = [(place, *move) for place, move in enumerate(moves) if move != usual]

    def run(operand: Array) -> Array:
        flat, out = as_array(operand, ()).ravel(), np.empty(operand.size)
        start, stop = max(0, -shift), operand.size - max(0, shift)
        np.multiply(flat[start + shift : stop + shift], usual_sign, out[start:stop])
        for place, distance, sign in others:
            np.multiply(flat[place + distance :: width], sign, out[place::width])
        return out.reshape(operand.shape)

    return run
