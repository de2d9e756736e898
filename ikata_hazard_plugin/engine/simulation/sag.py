"""What a sum of small events lacks of an omega-squared spectrum.

A smooth rupture radiates too little between the corner frequencies of a region and of its cells.
Real slip is rough, and the lack is made up as that would: by cells of random sign.
"""

from __future__ import annotations

import numpy as np

from .cells import Cells

_DIRECTIONS, _FREQUENCIES, _LEAST_SHARE = 40, 36, 0.02


def coherence(cells: Cells) -> tuple[np.ndarray, np.ndarray]:
    """Frequencies, and for each region the mean power of its cells' delays, far away."""
    k = np.arange(_DIRECTIONS) + 0.5
    z, turn = 1 - 2 * k / _DIRECTIONS, np.pi * (1 + 5**0.5) * k  # evenly over the sphere
    directions = np.array([np.sqrt(1 - z**2) * np.cos(turn), np.sqrt(1 - z**2) * np.sin(turn), z])
    delay_s = cells.start_s[:, None] - cells.position_km @ directions / cells.source.outer.vs_km_s
    hz = np.geomspace(0.02 / np.ptp(delay_s), 4 * cells.elements[0].corner_hz, _FREQUENCIES)
    sums = (np.add.reduceat(np.exp(2j * np.pi * f * delay_s), cells.first[:-1]) for f in hz)
    return hz, np.transpose([np.mean(np.abs(each) ** 2, axis=1) for each in sums])


def _causal(amplitude: np.ndarray) -> np.ndarray:
    """With the least phase that has this amplitude."""
    cepstrum = np.fft.irfft(np.log(amplitude))
    cepstrum[1 : len(cepstrum) // 2] *= 2
    cepstrum[len(cepstrum) // 2 + 1 :] = 0
    return np.exp(np.fft.rfft(cepstrum))


def fillings(
    cells: Cells, known: tuple[np.ndarray, np.ndarray], hz: np.ndarray, kept_power: np.ndarray
) -> np.ndarray:
    """For a cell of each region, in N m/s². `kept_power` is what the matching filters leave."""
    omega, found = 2 * np.pi * hz, []
    for element, count, power in zip(cells.elements, np.diff(cells.first), known[1]):
        moment_nm = element.moment_nm * element.events * count
        corner_hz = element.corner_hz * (element.events * count**0.5) ** -0.5
        wanted = moment_nm / (1 + (hz / corner_hz) ** 2)
        mean = np.exp(
            np.interp(np.log(hz + 1e-9), np.log(known[0]), np.log(power), right=np.log(count))
        )
        has = np.abs(element.moment_rate(omega)) ** 2 * mean * kept_power / wanted**2
        found.append(
            omega**2 * _causal(wanted * np.sqrt(np.maximum(1 - has, _LEAST_SHARE**2) / count))
        )
    return np.array(found)
