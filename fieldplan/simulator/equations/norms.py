"""How far the cells' equations are from being solved."""

from fieldplan.simulator.kernels.jit import kernel
from fieldplan.simulator.kernels.simd import load, total, unknowns, vector_like, where_positive
from fieldplan.simulator.linear.ordering import Indices
from fieldplan.simulator.linear.system import System
from fieldplan.simulator.model import Floats


@kernel
def residual_norms(
    system: System, volume: Floats, per_volume: Floats
) -> tuple[float, float, float]:
    """Returns three norms of the residual, in reservoir volume per day.

    They are the largest in any cell over its pore volume, the sum of all absolute values, and the
    largest net sum for one component. `per_volume` is one over each cell's pore volume.
    """
    scale = vector_like(system.residual, volume[0], volume[1], volume[2])
    net = absolute = worst = scale * 0.0
    for cell in range(len(per_volume)):
        error = load(system.residual, cell, 0) * scale
        size = where_positive(error, error, 0.0 - error)
        net += error
        absolute += size
        size = size * per_volume[cell]
        worst = where_positive(size - worst, size, worst)
    largest = summed = imbalance = 0.0
    for component in range(unknowns(system.residual)):
        largest = max(largest, worst[component])
        summed += absolute[component]
        imbalance = max(imbalance, abs(net[component]))
    return largest, summed, imbalance


@kernel
def unconverged_cells(
    system: System,
    volume: Floats,
    per_volume: Floats,
    least: float,
    found: Indices,
) -> tuple[int, float]:
    """Lists the cells whose residual is over `least` pore volumes a day.

    Returns their number, and the largest such residual.
    """
    scale = vector_like(system.residual, volume[0], volume[1], volume[2])
    count, worst = 0, 0.0
    for cell in range(len(per_volume)):
        error = load(system.residual, cell, 0) * scale
        size = total(where_positive(error, error, 0.0 - error)) * per_volume[cell]
        if size > least:
            found[count], worst = cell, max(worst, size)
            count += 1
    return count, worst
