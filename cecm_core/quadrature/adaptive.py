"""A rule on a mesh that integrates given functions to a tolerance, or says how far off it is."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from ..domains.mesh import GaussPoints, Mesh
from ..domains.mesh.panels import Panels
from ..domains.mesh.quadrature import joined, rows_of
from ..domains.mesh.validation import place
from ..support.arrays import Array
from .cells import CellSums, cell_sums, panels_of
from .divergence import refuse_divergence_on_lines
from .estimates import FEWEST_NUMBERS, Estimator
from .integrand import Integrand
from .power_law import EndPiece, end_piece
from .refinement import Refinement, Totals, refine, refuse_divergence
from .tails import end_integrals, end_noise

# In 1D, 2D and 3D. A cell costs order^d points, so orders fall with the dimension.
PANEL_ORDER = (10, 6, 4)  # the fewest Gauss points per direction in a refined cell
HIGHEST_ORDER = (16, 12, 8)  # the order of all cells is not raised once it has reached this
MOST_POINTS = (100_000, 300_000, 400_000)  # that refinement may add; each becomes a row of the SVD


@dataclass(frozen=True)
class Reference:
    """The rule `gauss`, whose weights do not hold the weight function, and its `totals`.

    Cells have `order` points per direction unless they were `refined`: given a higher order, or even `cut` in pieces.
    If the tolerance was missed, `trouble` gives the cause and the cure.
    """

    gauss: GaussPoints
    order: int
    totals: Totals
    refined: bool = False
    cut: bool = False
    trouble: tuple[str, str] | None = None


def integrate(mesh: Mesh, integrand: Integrand, order: int, tolerance: float, most_points: float = np.inf) -> Reference:
    """Raise the `order` while that serves most cells, then refine those that still need it.

    Raises `InputError` if an integral diverges, or an integrand is not finite on a part of the domain.
    """
    sums, failing = _raise_order(mesh, integrand, order, tolerance, most_points)
    if len(failing):
        return _refined(mesh, integrand, sums, failing, tolerance, most_points)
    return Reference(sums.gauss, sums.order, Totals.of_cells(sums))


def integrate_if_smooth(
    mesh: Mesh, integrand: Integrand, order: int, tolerance: float, most_points: float
) -> Reference | None:
    """As `integrate`, but None if one order does not serve all cells."""
    sums, failing = _raise_order(mesh, integrand, order, tolerance, most_points)
    return None if len(failing) else Reference(sums.gauss, sums.order, Totals.of_cells(sums))


def _raise_order(
    mesh: Mesh, integrand: Integrand, order: int, tolerance: float, most_points: float
) -> tuple[CellSums, Array]:
    """The sums at the last order that was worth having, and the cells that fail there."""
    most_points = min(most_points, MOST_POINTS[mesh.own_dim - 1])
    sums = cell_sums(mesh, integrand, order)
    failing = _failing_cells(sums, integrand, tolerance)
    while len(failing) > mesh.piece_count / 4 and sums.order < HIGHEST_ORDER[mesh.own_dim - 1]:
        order = sums.order + max(1, sums.order // 2)
        if mesh.piece_count * order**mesh.own_dim > most_points:
            break
        finer = cell_sums(mesh, integrand, order)
        old, new = ((np.abs(s.errors).sum(axis=0) / integrand.scales(s.sizes.sum(axis=0))).max() for s in (sums, finer))
        converging = new < old / 5  # a jump gains 1.5 times, and a kink 2.25
        if not converging and len(failing) < 0.8 * mesh.piece_count:  # if nearly all fail, f may oscillate: go on
            break
        sums, failing = finer, _failing_cells(finer, integrand, tolerance)
    return sums, failing


@np.errstate(over="ignore")
def _failing_cells(sums: CellSums, integrand: Integrand, tolerance: float) -> Array:
    """The cells to refine so that the others use up a third of the tolerance at most, the worst last."""
    scales = integrand.scales(sums.sizes.sum(axis=0))
    if not sums.suspect.any() and (Totals.of_cells(sums).error <= tolerance * scales).all():
        return np.empty(0, dtype=int)
    scores = np.where(sums.suspect, np.inf, (np.abs(sums.errors) / scales).max(axis=1))
    scores[sums.locked] = 0
    order = np.argsort(scores, kind="stable")
    return order[scores[order].cumsum() > tolerance / 3]


def _refined(
    mesh: Mesh, integrand: Integrand, sums: CellSums, failing: Array, tolerance: float, most_points: float
) -> Reference:
    order = max(sums.order + sums.order % 2, PANEL_ORDER[mesh.own_dim - 1])  # even: no node in the middle of a panel
    most_panels = max(int(min(most_points, MOST_POINTS[mesh.own_dim - 1])) // order**mesh.own_dim, 64)
    kept = np.ones(mesh.piece_count, dtype=bool)
    kept[failing[-(most_panels // 2) :]] = False  # so that there is room to halve them
    estimator, panels = Estimator(integrand, order, mesh.bounds), panels_of(mesh, np.flatnonzero(~kept))
    rest = Totals.of_cells(sums, kept)
    if mesh.dim == 1:
        state, pieces, sharp = _refine_line(mesh, estimator, panels, rest, tolerance, most_panels)
    else:
        state, pieces, sharp = refine(estimator, panels, rest, tolerance, most_panels), [], None

    fine = estimator.gauss(joined([*state.settled, state.active.panels]))
    gauss = joined([rows_of(sums.gauss, kept[sums.gauss.cells]), fine, *pieces])
    if mesh.dim == 1:
        gauss = rows_of(gauss, np.argsort(gauss.points[:, 0], kind="stable"))
        gauss = replace(gauss, reference=mesh.locate(gauss.points, gauss.cells).reference)
    gauss = rows_of(gauss, np.argsort(gauss.cells, kind="stable"))
    crowded = state.count > most_panels - 8 or len(panels) < len(failing)  # a halving makes up to 8 pieces
    trouble = _trouble(estimator, state, tolerance, crowded, len(gauss.weights), sharp)
    reference = Reference(gauss, sums.order, state.totals, True, bool(pieces) or state.count > len(panels), trouble)
    return _with_end_noise(mesh, integrand, reference) if mesh.dim == 1 and integrand.is_python else reference


def _with_end_noise(mesh: Mesh, integrand: Integrand, reference: Reference) -> Reference:
    """Refinement towards an end, as of (1 - cos x) / x^2, may have followed noise."""
    for end in np.concatenate(mesh.bounds):
        offsets, totals = reference.gauss.points[:, 0] - end, reference.totals
        nearest, furthest = offsets[np.argsort(np.abs(offsets))[[0, -1]]]
        noise = end_noise(integrand, end, furthest / 2, nearest) if nearest else 0 * totals.error
        reference = replace(reference, totals=replace(totals, certain=totals.certain + noise))
        if (noise > totals.error / 10).any():
            cause = f"The function is erratic near {place(np.array([end]))}, as if it lost its digits by cancellation."
            reference = replace(reference, trouble=(cause, "Rewrite it there, or type it as a formula."))
    return reference


def _trouble(
    estimator: Estimator, state: Refinement, tolerance: float, crowded: bool, points: int, sharp: Array | None
) -> tuple[str, str] | None:
    """Why the tolerance was missed, if it was: for want of points (`crowded`) or of digits, or else for noise.

    `sharp` is a singularity that is known to make most of the error.
    """
    totals, panels = state.totals, state.active.panels
    scales = estimator.integrand.scales(totals.sizes)
    if not (error := (totals.error / scales).max()) > tolerance:
        return None
    refuse_divergence(estimator, state, tolerance)
    shares = np.abs(state.active.errors) / scales
    worst = np.argsort(-shares.max(axis=1))[:4]
    if panels.dim > 1 and error > 1e-4:  # a divergent integral would show a larger error than this
        refuse_divergence_on_lines(estimator.integrand, panels[worst], shares[worst].argmax(axis=1))
    centre = panels.positions[worst[0]].mean(axis=0) if sharp is None else sharp
    centre = np.where(np.abs(centre) < 1e4 * estimator.smallest, 0.0, centre)
    if crowded and sharp is None:
        cause = f"The integrands jump, oscillate or are singular near {place(centre)}, more than {points:,} reference"
        cure = "Use a mesh whose cell edges follow the jumps and singularities, or a finer one for oscillation."
        return f"{cause} points resolve.", cure
    if sharp is not None or panels[worst[:1]].resolution(estimator.smallest).min() <= FEWEST_NUMBERS:
        cure = "Shift the coordinates so that it lies at 0, or weaken it" if centre.any() else "Weaken it"
        cause = f"The singularity at {place(centre)} is sharper than floating-point numbers resolve."
        return cause, f"{cure} by a change of variable."
    return "Refinement does not help, and the cause is not known: the integrands may be noisy, or cells may fold.", ""


def _refine_line(
    mesh: Mesh, estimator: Estimator, panels: Panels, rest: Totals, tolerance: float, most_panels: int
) -> tuple[Refinement, list[GaussPoints], Array | None]:
    """Refine with power laws at the ends; and again if that runs into singularities inside.

    Also gives the rules of the power laws, and the singularity that makes most of the error, if one does.
    """
    found = np.concatenate(mesh.bounds)
    scales = estimator.integrand.scales((rest + Totals.of_panels(estimator.measured(panels))).sizes)
    for _ in range(2):
        remaining, pieces = _cut_end_pieces(estimator, panels, singularities := found, scales, tolerance)
        state = refine(estimator, remaining, sum((piece.totals for _, piece in pieces), rest), tolerance, most_panels)
        if len(found := np.union1d(singularities, _singularities(estimator, state, tolerance))) == len(singularities):
            break
    scales, sharp, worst = estimator.integrand.scales(state.totals.sizes), None, 0.0
    for singularity, counted, missed in _end_errors(estimator, state, [piece for _, piece in pieces], singularities):
        state = replace(state, rest=replace(state.rest, certain=state.rest.certain + missed))
        if (error := ((counted + missed) / scales).max()) > worst:
            sharp, worst = np.array([singularity]), error
    rules = [
        GaussPoints(piece.points[:, None], piece.weights, np.full(len(piece.points), cell), piece.points[:, None])
        for cell, piece in pieces
    ]
    return state, rules, sharp if worst > (state.totals.error / scales).max() / 3 else None


def _cut_end_pieces(
    estimator: Estimator, panels: Panels, singularities: Array, scales: Array, tolerance: float
) -> tuple[Panels, list[tuple[int, EndPiece]]]:
    """Break the panels at the singularities, and take off each piece next to one that a power law serves."""
    cells, ends = panels.cells, np.sort(panels.positions[..., 0], axis=1)
    pieces = []
    for singularity in singularities:
        for row in np.flatnonzero((ends[:, 0] < singularity) & (singularity < ends[:, 1])):
            cells, ends = np.append(cells, cells[row]), np.vstack([ends, [singularity, ends[row, 1]]])
            ends[row, 1] = singularity
        for row, side in np.argwhere(ends == singularity):
            piece = end_piece(estimator.integrand, singularity, ends[row, 1 - side], estimator.order, scales, tolerance)
            if piece is not None:
                ends[row, side] = piece.end
                pieces.append((cells[row], piece))
    return Panels(cells, np.stack([ends, ends], axis=2)), pieces


def _end_errors(
    estimator: Estimator, state: Refinement, pieces: list[EndPiece], singularities: Array
) -> Iterator[tuple[float, Array, Array]]:
    """On each side of each singularity: the errors (k,) that its piece or panel counts, and what `tails` adds."""
    ends = [(piece.start, piece.end, piece.totals) for piece in pieces]
    panels = joined([*state.settled, state.active.panels])
    for row, side in np.argwhere(np.isin(panels.positions[..., 0], singularities)):
        totals = Totals.of_panels(estimator.measured(panels[row : row + 1]))
        positions = panels.positions[row, :, 0]
        ends.append((positions[side], positions[1 - side], replace(totals, certain=0 * totals.certain)))
    for start, end, totals in ends:
        misses = np.abs(end_integrals(estimator.integrand, start, end, estimator.smallest) - totals.integrals)
        yield start, totals.certain, np.nan_to_num(misses, posinf=0)


def _singularities(estimator: Estimator, state: Refinement, tolerance: float) -> Array:
    """In the panels that matter and cannot be halved again, the number at which the integrand is not finite."""
    active, scales = state.active, estimator.integrand.scales(state.totals.sizes)
    stuck = active.panels.resolution(estimator.smallest)[:, 0] <= FEWEST_NUMBERS
    stuck &= (active.biased & (np.abs(active.errors) > tolerance * scales)).any(axis=1)
    found = []
    for start, end in active.panels.positions[stuck, :, 0][:64]:
        points = np.linspace(start, end, 4 * FEWEST_NUMBERS + 1)  # every number in the panel
        found += list(points[~np.isfinite(estimator.integrand.values(points[:, None])).all(axis=1)][:1])
    return np.array(found)
