"""Solves one step's transposed equations, and checks that they are solved."""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from fieldplan.errors import SimulationError
from fieldplan.simulator.adjoint.transpose import subtract_product
from fieldplan.simulator.kernels.direct_call import direct_caller
from fieldplan.simulator.kernels.simd import Packed
from fieldplan.simulator.linear.gcr import MAX_ITERATIONS
from fieldplan.simulator.linear.system import System, vector_width
from fieldplan.simulator.model import Floats, Ints
from fieldplan.simulator.timestepping.newton import Newton

_ROUNDS = 12  # of each method, each on the residual that the last has left
_SLACK = 1.5  # on the tolerance, since CPR's own residual is in single precision
_LOOSEST = 0.05  # CPR's tolerance in a later round
_MAX_DIRECT = 60_000  # unknowns: beyond this a sparse LU needs too much time and memory
_STALLED = 0.5  # a round that leaves this share of the residual has gained little
_LOOSEST_AT_ROUNDING = 1e-3  # of the first residual: see `is_within_rounding`

Operator = Callable[[Floats], Floats]


class Coupling(NamedTuple):
    """A part of the matrix that the system lacks, among the cells of the wells' connections."""

    cells: Ints
    product: Operator  # from and to [connection, unknown]


def solve_checked(
    newton: Newton, coupling: Coupling | None, rhs: Floats, tolerance: float
) -> Floats:
    """Solves `newton.system` plus `coupling` for `rhs`, until the residual has fallen by
    `tolerance`.

    The outer iteration is GCR in double precision, preconditioned by whole CPR solves. If those do
    not suffice, a small system is factorised instead, and a large one need only be solved as
    closely as its matrix is known. Raises SimulationError if that fails too.
    """
    system, size = newton.system, rhs.shape[1]
    call, weights = direct_caller(size), newton.work.norm_weights["v"][:, :size].astype(np.float64)

    def dot(a: Floats, b: Floats) -> float:
        return float(np.vdot(a * weights, b))

    def iterative(residual: Floats) -> Floats:
        return _iterative(newton, coupling, residual, min(tolerance * start / left, _LOOSEST))

    def is_within_rounding() -> bool:
        """Whether rounding the matrix to single precision could leave a larger residual.

        Between very thin cells, the transmissibility can be so high that its rounding hides all
        their other terms. No solver then does better.
        """
        terms = np.einsum("ncr,nc->nr", np.abs(system.diagonal["v"][..., :size]), np.abs(solution))
        rounding = float(np.finfo(np.float32).eps) * math.sqrt(dot(terms, terms))
        return left <= min(rounding, _LOOSEST_AT_ROUNDING * start)

    def preconditioners() -> Iterator[Operator]:
        yield from [iterative] * _ROUNDS
        if rhs.size <= _MAX_DIRECT:
            yield from [_factorised(system, size)] * (4 * _ROUNDS)

    solution, residual = np.zeros_like(rhs), rhs.copy()
    left = start = math.sqrt(dot(rhs, rhs))
    allowed = _SLACK * tolerance * start
    basis: list[tuple[Floats, Floats]] = []
    for precondition in preconditioners() if start else ():
        direction = precondition(residual)
        image = np.zeros_like(direction)
        if coupling:
            np.subtract.at(image, coupling.cells, coupling.product(direction[coupling.cells]))
        call(subtract_product, system, direction, image)
        image = -image
        for old_direction, old_image in basis:
            overlap = dot(image, old_image)
            direction, image = direction - overlap * old_direction, image - overlap * old_image
        length = math.sqrt(dot(image, image))
        if not 0 < length < math.inf:
            continue
        direction, image = direction / length, image / length
        basis.append((direction, image))
        step = dot(image, residual)
        solution += step * direction
        residual -= step * image
        last, left = left, math.sqrt(dot(residual, residual))
        if left <= allowed:
            break
        if rhs.size > _MAX_DIRECT and left > _STALLED * last and is_within_rounding():
            return solution
    if not left <= allowed:
        raise SimulationError(
            f"the adjoint equations did not converge: their residual fell to {left / start:.1e} "
            f"of its first value, and must reach {_SLACK * tolerance:.0e}"
        )
    return solution


def _iterative(newton: Newton, coupling: Coupling | None, rhs: Floats, tolerance: float) -> Floats:
    """Returns CPR's solution, whether or not it has reached `tolerance`."""
    size, scale = rhs.shape[1], np.abs(rhs).max()  # into the range of single precision
    newton.system.residual["v"][:, :size] = rhs / scale

    part, width = newton.water_leg.whole, vector_width(size)
    places = part.domain.place[coupling.cells if coupling else []].astype(np.intp)
    slots = (width * places[:, None] + np.arange(size)).ravel()  # flat, which is much faster

    def add_coupling(_: object, direction: Packed, image: Packed) -> None:
        assert coupling
        product = coupling.product(direction["v"].take(places, axis=0)[:, :size])
        np.add.at(image["v"].reshape(-1), slots, product.astype(np.float32).ravel())

    inner = add_coupling if coupling else None
    iterations = newton.solve_part(part, tolerance, MAX_ITERATIONS, inner)
    newton.iterations += 1
    newton.linear_iterations += max(iterations, 0)
    solution: Floats = newton.work.solution["v"][:, :size] * np.float64(scale)
    return solution


def _factorised(system: System, size: int) -> Operator:
    """Returns a function that solves the system by sparse LU, or gives zero if it is singular."""
    from scipy.sparse import coo_array  # slow to import, and seldom needed
    from scipy.sparse.linalg import splu

    nodes, unknowns = np.arange(len(system.diagonal)), size * len(system.diagonal)
    blocks = np.concatenate([part["v"] for part in (system.diagonal, system.lower, system.upper)])
    rows, columns = np.broadcast_arrays(
        size * np.r_[nodes, system.high, system.low].astype(int)[:, None, None] + np.arange(size),
        size * np.r_[nodes, system.low, system.high].astype(int)[:, None, None]
        + np.arange(size)[:, None],
    )
    entries = blocks[..., :size].astype(np.float64).ravel(), (rows.ravel(), columns.ravel())
    try:
        factors = splu(coo_array(entries, shape=(unknowns, unknowns)).tocsc())
    except RuntimeError:
        return np.zeros_like
    return lambda rhs: factors.solve(rhs.ravel()).reshape(rhs.shape)
