"""The kernels as loops, for numba. Each mirrors the function of its name in `kernels_numpy`.

Inner loops run over points or columns from zero, in float32, so that LLVM vectorises them.
Only `backend` imports this module, and never while the plugin loads.
"""

from __future__ import annotations

import math

import numba
import numpy as np

from ..geometry.sphere import EARTH_RADIUS_KM
from ..geometry.surfaces import SHORTEST_PATCH_KM, XEQ_ROW_KM
from .kernels_numpy import NODES, SIDE, Scratch
from .packing import Packed, Rules
from .readout_numba import counted_events, read_out

f32 = np.float32
ZERO, ONE, HALF = f32(0), f32(1), f32(0.5)
FAR_KM = 1e4  # beyond any cut-off
kernel = numba.njit(fastmath=True, nogil=True, error_model="numpy", no_cpython_wrapper=True)


@kernel
def _project(frames: np.ndarray, e: int, points: np.ndarray, n: int, real: np.ndarray) -> None:
    """Local x and y into real[0] and real[1]."""
    ex, ey = frames[e, 0, 0], frames[e, 0, 1]
    nx, ny, nz = frames[e, 1, 0], frames[e, 1, 1], frames[e, 1, 2]
    ux, uy, uz = frames[e, 2, 0], frames[e, 2, 1], frames[e, 2, 2]
    for k in range(n):
        x, y, z = points[0, k], points[1, k], points[2, k]
        # Angle over sine, as a series in 1 - cosine: good to a metre at 2,500 km.
        t = 1 - (ux * x + uy * y + uz * z)
        scale = EARTH_RADIUS_KM * (1 + t * (1 / 3 + t * (2 / 15 + t * (2 / 35 + t * 8 / 315))))
        real[0, k] = (ex * x + ey * y) * scale
        # The series fails near the antipode, which is beyond any cut-off.
        real[1, k] = (nx * x + ny * y + nz * z) * scale if t < 1 else FAR_KM


@kernel
def _padded(n: int) -> int:
    """Whole vectors are quicker than a remainder loop."""
    return (n + 7) // 8 * 8


@kernel
def add_part(
    packed: Packed,
    rules: Rules,
    elements: np.ndarray,
    points: np.ndarray,
    n: int,
    sums_fringe: bool,
    rates: np.ndarray,
    scratch: Scratch,
) -> None:
    index = packed.element_part[elements[0]]
    first, last = rules.first_count[index], rules.first_count[index + 1]
    # Poisson rates are linear in the chance, so they need no array in between.
    target, factor = rates, f32(rules.annual_rate[index])
    if last > first:
        target, factor = scratch.chance, ONE
        target.fill(0)
    if packed.parts[index]["is_zone"]:
        _add_zone(packed, index, elements, points, n, sums_fringe, factor, target, scratch)
    else:
        _project(packed.element_frame, elements[0], points, _padded(n), scratch.real)
        _add_shapes(packed, index, n, factor, target, scratch)
    if last > first:
        _add_counted(rules, first, last, target, n, rates, scratch.vectors)


@kernel
def _add_counted(
    rules: Rules,
    first: int,
    last: int,
    chance: np.ndarray,
    n: int,
    rates: np.ndarray,
    vectors: np.ndarray,
) -> None:
    at_least, ln_at_most, years = (
        rules.at_least[first:last],
        rules.ln_at_most[first:last],
        rules.years,
    )
    columns, per_year = rates.shape[1], f32(1 / years)
    for k in range(n):
        if at_least[0] < 0.15:  # any crustal fault: a short series stands for the logarithm
            for c in range(columns):
                vectors[0, c] = 0
            for count in range(len(at_least) - 1, -1, -1):
                term = f32(at_least[count])
                for c in range(columns):
                    vectors[0, c] = term + vectors[0, c] * (ONE - chance[k, c])
            for c in range(columns):
                p = vectors[0, c] * chance[k, c]
                z = p / (f32(2) - p)
                rates[k, c] += per_year * z * (f32(2) + z * z * (f32(2 / 3) + z * z * f32(0.4)))
            continue
        for c in range(columns):
            if chance[k, c] > 0:
                rates[k, c] += (
                    counted_events(at_least, ln_at_most, 0, last - first, float(chance[k, c]))
                    / years
                )


@kernel
def _add_zone(
    packed: Packed,
    index: int,
    elements: np.ndarray,
    points: np.ndarray,
    n: int,
    sums_fringe: bool,
    factor: np.float32,
    rates: np.ndarray,
    scratch: Scratch,
) -> None:
    part, table, real = packed.parts[index], packed.table, scratch.real
    rings = packed.rings[part["first_ring"] : part["first_ring"] + part["rings"]]
    per_root_km, cutoff_km = f32(part["rows_per_root_km"]), f32(part["cutoff_km"])
    table_km = f32(part["fringe_km"]) if sums_fringe and part["groups"] else cutoff_km
    for element in elements:
        _project(packed.element_frame, element, points, n, real)
        weight = factor * packed.element_weight[element]
        for k in range(n):
            x, y = real[0, k], real[1, k]
            radius_km = math.sqrt(x * x + y * y)
            real[2, k] = math.sqrt(radius_km) * per_root_km if radius_km <= table_km else -ONE
            half = f32(0.25) * (ONE - y / max(abs(x) + abs(y), f32(1e-20)))
            real[3, k] = min(ONE - half if x < 0 else half, f32(0.999999))
        for k in range(n):
            if real[2, k] < 0:
                continue
            ring = np.uint32(real[2, k])
            outer = weight * (real[2, k] - f32(ring))
            inner = weight - outer
            if rings[0, 1] == 1:
                a, b = np.uint32(rings[ring, 0]), np.uint32(rings[ring + 1, 0])
                for c in range(rates.shape[1]):
                    rates[k, c] += inner * table[a, c] + outer * table[b, c]
                continue
            turn_a, turn_b = real[3, k] * f32(rings[ring, 1]), real[3, k] * f32(rings[ring + 1, 1])
            step_a, step_b = np.uint32(turn_a), np.uint32(turn_b)
            a, b = np.uint32(rings[ring, 0] + step_a), np.uint32(rings[ring + 1, 0] + step_b)
            a1, b1 = inner * (turn_a - f32(step_a)), outer * (turn_b - f32(step_b))
            a0, b0 = inner - a1, outer - b1
            for c in range(rates.shape[1]):
                rates[k, c] += (
                    a0 * table[a, c]
                    + a1 * table[a + 1, c]
                    + b0 * table[b, c]
                    + b1 * table[b + 1, c]
                )
        if table_km < cutoff_km and _keep_fringe(part["any_strike"], cutoff_km, n, real):
            _add_shapes(packed, index, n, weight, rates, scratch)


@kernel
def _keep_fringe(any_strike: bool, cutoff_km: np.float32, n: int, real: np.ndarray) -> bool:
    """Moves the points that the polar table served out of all range. Whether any is left."""
    left = 0
    for k in range(_padded(n)):
        radius_km = math.sqrt(real[0, k] * real[0, k] + real[1, k] * real[1, k])
        if k >= n or real[2, k] >= 0 or radius_km > cutoff_km:
            real[0, k], real[1, k] = ZERO, f32(FAR_KM)
        else:
            left += 1
            if any_strike:
                real[0, k], real[1, k] = ZERO, radius_km
    return left > 0


@numba.njit(fastmath=True, nogil=True, error_model="numpy", inline="always")
def _nearest_squared(
    packed: Packed,
    planes: np.ndarray,
    first_patch: int,
    last_patch: int,
    n: int,
    at: np.ndarray,
    real: np.ndarray,
) -> None:
    """Into real[2]."""
    for k in range(n):
        real[2, k] = 1e20
    for patch in range(first_patch, last_patch):
        plane = packed.patch_plane[patch]
        skew = planes[plane, 9]
        u0, u1 = packed.patch_bounds[patch, 0], packed.patch_bounds[patch, 1]
        v0, v1 = packed.patch_bounds[patch, 2], packed.patch_bounds[patch, 3]
        for k in range(n):
            u, v, height = at[plane, 0, k], at[plane, 1, k], at[plane, 2, k]
            du = min(max(u, u0), u1) - u
            dv = min(max(v - skew * du, v0), v1) - v
            du = min(max(u - skew * dv, u0), u1) - u
            squared = du * (du + f32(2) * skew * dv) + dv * dv + height * height
            real[2, k] = min(real[2, k], squared)


@kernel
def _add_shapes(
    packed: Packed, index: int, n: int, factor: np.float32, rates: np.ndarray, scratch: Scratch
) -> None:
    """At the points that `_project` left in the scratch."""
    part, table = packed.parts[index], packed.table
    real, whole, at, histogram = scratch.real, scratch.whole, scratch.coordinates, scratch.histogram
    planes = packed.planes[part["first_plane"] : part["first_plane"] + part["planes"]]
    per_root_km, lowest_row = f32(part["rows_per_root_km"]), f32(part["lowest_row"])
    padded = _padded(n)
    for plane in range(len(planes)):
        for axis in range(3):
            a, b, c0 = (
                planes[plane, 3 * axis],
                planes[plane, 3 * axis + 1],
                planes[plane, 3 * axis + 2],
            )
            for k in range(padded):
                at[plane, axis, k] = a * real[0, k] + b * real[1, k] + c0

    remembered = scratch.remembered
    for surface in range(part["shared_surfaces"]):
        remembered[surface, 0] = -1
    for group in range(part["first_group"], part["first_group"] + part["groups"]):
        first_row, first, last = (
            packed.groups[group, 0],
            packed.groups[group, 1],
            packed.groups[group, 2],
        )
        for k in range(padded):
            whole[1, k], whole[2, k] = 1 << 30, 0
        for rupture in range(first, last):
            cutoff_km = packed.rupture_cutoff_km[rupture]
            first_patch = packed.rupture_patches[rupture, 0]
            last_patch = packed.rupture_patches[rupture, 1]
            surface = packed.rupture_surface[rupture]
            if surface >= 0 and remembered[surface, 0] >= 0:
                for k in range(padded):
                    real[2, k] = remembered[surface, k]
            else:
                _nearest_squared(packed, planes, first_patch, last_patch, padded, at, real)
                for k in range(padded if surface >= 0 else 0):
                    remembered[surface, k] = max(real[2, k], ZERO)
            weight = factor * packed.rupture_weight[rupture] if cutoff_km > 0 else ZERO
            cutoff_km2 = cutoff_km * cutoff_km
            for k in range(padded):
                real[3, k] = weight if real[2, k] <= cutoff_km2 else ZERO
                real[2, k] = min(max(real[2, k], ZERO), cutoff_km2)
            first_patch = packed.rupture_patches[rupture, 2]
            last_patch = packed.rupture_patches[rupture, 3]
            if part["uses_xeq"]:
                _xeq_squared(packed, planes, first_patch, last_patch, n, at, real)
            elif part["uses_stand_in"]:
                _nearest_squared(packed, planes, first_patch, last_patch, padded, at, real)
                for k in range(padded):
                    real[2, k] = max(real[2, k], ZERO) if real[3, k] > 0 else ZERO
            for k in range(padded):
                position = max(math.sqrt(math.sqrt(real[2, k])) * per_root_km - lowest_row, ZERO)
                row = np.int32(position)
                real[4, k] = real[3, k] * (position - f32(row))
                whole[0, k] = row
                whole[1, k], whole[2, k] = min(whole[1, k], row), max(whole[2, k], row)
            if last - first > 1:
                for k in range(n):
                    below = np.uint32(whole[0, k])
                    histogram[k, below] += real[3, k] - real[4, k]
                    histogram[k, below + 1] += real[4, k]

        for k in range(n):
            if last - first == 1:
                r, w0, w1 = np.uint64(first_row + whole[0, k]), real[3, k] - real[4, k], real[4, k]
                if real[3, k] > 0:
                    for c in range(rates.shape[1]):
                        rates[k, c] += w0 * table[r, c] + w1 * table[r + np.uint64(1), c]
                continue
            row, end = whole[1, k], whole[2, k] + 2
            while row < end:
                w0 = histogram[k, np.uint32(row)]
                if w0 == 0:
                    row += 1
                    continue
                row = min(row, end - 2)
                w0, w1 = histogram[k, np.uint32(row)], histogram[k, np.uint32(row + 1)]
                histogram[k, np.uint32(row)], histogram[k, np.uint32(row + 1)] = 0, 0
                r = np.uint64(first_row + row)
                for c in range(rates.shape[1]):
                    rates[k, c] += w0 * table[r, c] + w1 * table[r + np.uint64(1), c]
                row += 2


@kernel
def _xeq_squared(
    packed: Packed,
    planes: np.ndarray,
    first_patch: int,
    last_patch: int,
    n: int,
    at: np.ndarray,
    real: np.ndarray,
) -> None:
    """Replaces Rrup squared in real[2], at the points within the cut-off."""
    bounds = packed.patch_bounds
    for k in range(n):
        if real[3, k] == 0:
            continue
        area, integral = 0.0, 0.0
        for patch in range(first_patch, last_patch):
            plane = packed.patch_plane[patch]
            skew, u0, v0 = planes[plane, 9], bounds[patch, 0], bounds[patch, 2]
            length, width = max(bounds[patch, 1] - u0, SHORTEST_PATCH_KM), bounds[patch, 3] - v0
            rows = max(math.ceil(width / XEQ_ROW_KM - 1e-3), 1)
            sine = math.sqrt(1 - skew * skew)
            height = sine * max(width, SHORTEST_PATCH_KM)
            area += length * height
            for row in range(rows):
                dv = v0 + (row + 0.5) * width / rows - at[plane, 1, k]
                start = u0 - at[plane, 0, k] + skew * dv
                gap = math.sqrt((dv * sine) ** 2 + at[plane, 2, k] ** 2 + 1e-6)
                angle = math.atan2(length * gap, gap * gap + start * (start + length))
                integral += angle / gap / rows * height
        real[2, k] = area / integral


@kernel
def settle(
    trial: np.ndarray,
    jump: np.ndarray,
    jump_rate: float,
    least: np.ndarray,
    floor_rate: float,
    tolerance: float,
    budget: float,
    field: np.ndarray,
    spent: np.ndarray,
    scratch: Scratch,
) -> bool:
    columns, worst, floor, half = len(least), scratch.vectors, f32(floor_rate), SIDE // 2
    for quadrant in range(4):
        for c in range(columns):
            worst[4, c], worst[5, c], worst[6, c] = 0, 0, 0
        for j in range(quadrant // 2 * half, quadrant // 2 * half + half + 1):
            for i in range(quadrant % 2 * half, quadrant % 2 * half + half + 1):
                # A node on an edge is its own neighbour there, and so shows no bend.
                k, di, dj = j * SIDE + i, int(0 < i < SIDE - 1), SIDE * int(0 < j < SIDE - 1)
                west, east = np.uint64(k - di), np.uint64(k + di)
                south, north, node = np.uint64(k - dj), np.uint64(k + dj), np.uint64(k)
                for c in range(columns):
                    twice = trial[node, c] + trial[node, c]
                    inverse = ONE / max(field[node, c] + trial[node, c], max(least[c], floor))
                    along = abs(trial[west, c] + trial[east, c] - twice) * inverse
                    across = abs(trial[south, c] + trial[north, c] - twice) * inverse
                    worst[4, c] = max(worst[4, c], along)
                    worst[5, c] = max(worst[5, c], across)
                    worst[6, c] = max(worst[6, c], inverse)
        for c in range(columns):
            error = HALF * (worst[4, c] + worst[5, c]) + jump[c] * jump_rate * worst[6, c]
            if error > min(tolerance, budget - spent[quadrant, c]):
                return False
            worst[quadrant, c] = error
    for quadrant in range(4):
        for c in range(columns):
            spent[quadrant, c] += worst[quadrant, c]
    for k in range(NODES):
        for c in range(columns):
            field[k, c] += trial[k, c]
    return True


@kernel
def least_in_box(total: np.ndarray, column: int, row: int, boxes: int, least: np.ndarray) -> None:
    least.fill(1e30)
    for layer in range(len(total)):
        for j in range(row * (SIDE - 1) // boxes, -(-(row + 1) * (SIDE - 1) // boxes) + 1):
            for i in range(
                column * (SIDE - 1) // boxes, -(-(column + 1) * (SIDE - 1) // boxes) + 1
            ):
                for c in range(least.shape[1]):
                    least[layer, c] = min(least[layer, c], total[layer, j * SIDE + i, c])


@kernel
def _bilinear(field: np.ndarray, x: float, y: float, target: np.ndarray, k: int) -> None:
    i, j = min(int(x), SIDE - 2), min(int(y), SIDE - 2)
    fx, fy = f32(x - i), f32(y - j)
    a, b = np.uint64(j * SIDE + i), np.uint64(j * SIDE + i + 1)
    d, e = np.uint64(a + SIDE), np.uint64(b + SIDE)
    wa, wb, wd, we = (ONE - fx) * (ONE - fy), fx * (ONE - fy), (ONE - fx) * fy, fx * fy
    for g in range(len(field)):
        for c in range(field.shape[2]):
            target[g, k, c] = (
                wa * field[g, a, c]
                + wb * field[g, b, c]
                + wd * field[g, d, c]
                + we * field[g, e, c]
            )


@kernel
def refine(parent: np.ndarray, east: int, north: int, child: np.ndarray) -> None:
    for k in range(NODES):
        x, y = (k % SIDE + east * (SIDE - 1)) / 2, (k // SIDE + north * (SIDE - 1)) / 2
        _bilinear(parent, x, y, child, k)


@kernel
def interpolate(
    field: np.ndarray, column: np.ndarray, row: np.ndarray, size: int, places: np.ndarray
) -> None:
    west, south = int(column[0]) // size * size, int(row[0]) // size * size
    scale = (SIDE - 1) / size
    for k in range(len(column)):
        _bilinear(field, (column[k] - west) * scale, (row[k] - south) * scale, places, k)


KERNELS = (add_part, settle, least_in_box, refine, interpolate, read_out)
