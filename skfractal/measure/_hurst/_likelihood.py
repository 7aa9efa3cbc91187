"""Evaluate and maximise the likelihood of a form, and take its Fisher information."""

from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.linalg import lapack
from scipy.special import expit, logit

from skfractal.measure._cache import cached
from skfractal.measure._hurst import _search
from skfractal.measure._hurst._evidence import Group, LineModel
from skfractal.measure._hurst._forms import Block, Diagonal, ExactForm, Form, WhittleForm

_BLOCK_VALUES = 2**16  # whitened values held at once: about the size of the L2 cache
_LOGIT_STEP = 1e-4
_SAMPLES_AT_ONCE = 32


class _Whitener(NamedTuple):
    columns: slice
    matrix: np.ndarray  # (coordinates, H nodes x whitened coordinates)
    weights: np.ndarray | None  # (H nodes, whitened coordinates, ratios); None for no noise


class _Inverse(NamedTuple):
    """A form's inverse covariance and log-determinant, on a grid of H by noise ratio."""

    whiteners: list[_Whitener]
    power_weights: np.ndarray  # (powers, H nodes, ratios)
    log_determinant: np.ndarray


def _invert_diagonal(diagonal: Diagonal, ratios: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    variances = diagonal.signal.T[:, :, None] + diagonal.noise[:, None, None] * ratios
    return np.ascontiguousarray(1 / variances), np.tensordot(diagonal.counts, np.log(variances), 1)


def _invert_block(block: Block, ratios: np.ndarray) -> tuple[_Whitener, np.ndarray]:
    factors = np.linalg.cholesky(block.signal)
    log_determinant = 2 * np.log(np.diagonal(factors, axis1=1, axis2=2)).sum(axis=1)[:, None]
    bases = np.stack([lapack.dtrtri(factor, lower=True)[0].T for factor in factors])
    weights = None
    if ratios.any():
        # One generalised eigendecomposition for each H serves every noise level.
        gains, rotations = np.linalg.eigh(bases.swapaxes(1, 2) @ block.noise @ bases)
        bases = bases @ rotations
        weights = 1 / (1 + np.maximum(gains, 0)[:, :, None] * ratios)
        log_determinant = log_determinant - np.log(weights).sum(axis=1)
    if block.contrasts is not None:
        bases = block.contrasts @ bases
    return _Whitener(block.columns, np.hstack(list(bases)), weights), log_determinant


def _invert(form: Form, hurst: np.ndarray, ratios: np.ndarray) -> _Inverse:
    blocks, diagonal = form.covariance(hurst)
    power_weights, log_determinant = _invert_diagonal(diagonal, ratios)
    whiteners = []
    for block in blocks:
        if block.noise.size:
            whitener, block_determinant = _invert_block(block, ratios)
            whiteners.append(whitener)
            log_determinant += block_determinant
    return _Inverse(whiteners, power_weights, log_determinant)


def _is_rough_overview(form: Form, panel: int) -> bool:
    """Without noise the likelihood has one peak, so the diagonal alone may pick a panel."""
    return panel == _search.OVERVIEW and isinstance(form, ExactForm) and not form.model.noise


@cached
def _panel_inverse(form: Form, panel: int) -> _Inverse:
    hurst, ratios = _search.hurst_nodes(panel), _search.ratio_nodes(form.model.noise)
    if _is_rough_overview(form, panel):
        return _Inverse([], *_invert_diagonal(form.spectrum(hurst), ratios))
    return _invert(form, hurst, ratios)


def _quadratic_forms(group: Group, inverse: _Inverse, n_samples: int) -> np.ndarray:
    """x' inv(R) x summed over each sample's lines, (samples, H nodes, ratios)."""
    n_powers, n_nodes, n_ratios = inverse.power_weights.shape
    forms = np.zeros((n_samples, n_nodes, n_ratios))
    if n_powers:
        power_weights = inverse.power_weights.reshape(n_powers, -1)
        forms += (group.totals(group.powers, n_samples) @ power_weights).reshape(forms.shape)
    per_line = np.zeros((len(group.owners), n_nodes))
    for columns, matrix, weights in inverse.whiteners:
        step = max(_BLOCK_VALUES // matrix.shape[1], 64)
        for start in range(0, len(per_line), step):
            rows = slice(start, start + step)
            white = group.coordinates[rows, columns] @ matrix
            white = white.reshape(len(white), n_nodes, -1)
            if weights is None:
                per_line[rows] += np.einsum("lnk,lnk->ln", white, white)
                continue
            first, last = group.owners[rows][[0, -1]]
            part = group._replace(owners=group.owners[rows] - first)
            energies = part.totals(np.square(white, out=white), last - first + 1)
            forms[first : last + 1] += (energies.swapaxes(0, 1) @ weights).swapaxes(0, 1)
    return forms + group.totals(per_line, n_samples)[:, :, None]


def fisher_information(
    blocks: tuple[list[Block], ...], diagonals: tuple[Diagonal, ...], ratios: np.ndarray
) -> np.ndarray:
    """One line's information on (log sigma2, logit H, noise ratio), (len(ratios), 3, 3).

    The covariances are those at the three values of `around` each H.
    """
    scores = relative_derivatives(diagonals, ratios)
    information = np.einsum("sak,sbk,k->sab", scores, scores, diagonals[1].counts)
    for below, block, above in zip(*blocks, strict=True):
        total = block.signal + ratios[:, None, None] * block.noise
        by_hurst = (above.signal - below.signal) / (2 * _LOGIT_STEP)
        derivatives = np.stack(np.broadcast_arrays(total, by_hurst, block.noise), axis=1)
        relative = np.linalg.inv(total)[:, None] @ derivatives
        information += np.einsum("saij,sbji->sab", relative, relative)
    return information / 2


def around(hurst: np.ndarray) -> list[np.ndarray]:
    """H between its two neighbours for a central difference in logit H."""
    return [expit(logit(hurst) + step) for step in (-_LOGIT_STEP, 0, _LOGIT_STEP)]


def relative_derivatives(diagonals: tuple[Diagonal, ...], ratios: np.ndarray) -> np.ndarray:
    """Derivatives of the log variances by the three parameters, (len(ratios), 3, powers)."""
    below, diagonal, above = diagonals
    total = diagonal.signal + ratios[:, None] * diagonal.noise
    by_hurst = (above.signal - below.signal) / (2 * _LOGIT_STEP)
    return np.stack(np.broadcast_arrays(total, by_hurst, diagonal.noise), axis=1) / total[:, None]


def line_information(form: Form, hurst: np.ndarray, ratios: np.ndarray) -> np.ndarray:
    parts = []
    for start in range(0, len(hurst), _SAMPLES_AT_ONCE):
        some = slice(start, start + _SAMPLES_AT_ONCE)
        blocks, diagonals = zip(*map(form.covariance, around(hurst[some])), strict=True)
        parts.append(fisher_information(blocks, diagonals, ratios[some]))
    return np.concatenate(parts)


@cached
def _panel_information(form: Form, panel: int) -> np.ndarray:
    hurst = _search.hurst_nodes(panel)
    return line_information(form, hurst, np.zeros_like(hurst))


def hurst_variance(information: np.ndarray, hurst: np.ndarray, noise: bool) -> np.ndarray:
    """The Cramér-Rao bound on H, with the variance (and the noise ratio) unknown."""
    profiled = information - information[:, :, :1] * information[:, :1] / information[:, :1, :1]
    left = profiled[:, 1, 1]
    if noise:
        left = left - profiled[:, 1, 2] ** 2 / np.maximum(profiled[:, 2, 2], 1e-300)
    # Where H cannot be told from noise, only rounding is left of the information.
    return (hurst * (1 - hurst)) ** 2 / np.maximum(left, 1e-12 * information[:, 1, 1] + 1e-300)


@dataclass(frozen=True)
class LikelihoodMethod:
    """Maximum likelihood, with each sample's lines taken as independent."""

    form_type: type[ExactForm] | type[WhittleForm]
    model: LineModel

    def form(self, length: int) -> Form:
        return self.form_type(length, self.model)

    def estimate(self, groups: list[Group], wanted: np.ndarray) -> _search.Optimum:
        return _search.maximise(partial(self._tabulate, groups), wanted)

    def variance(self, groups: list[Group], optimum: _search.Optimum) -> np.ndarray:
        hurst, ratios, _ = optimum
        information = np.zeros((len(hurst), 3, 3))
        for group in groups:
            form, counts = self.form(group.length), group.line_counts(len(hurst))
            has = counts > 0
            if self.model.noise or has.sum() == 1:  # no panel's table would be shared
                per_line = line_information(form, hurst[has], ratios[has])
            else:
                per_line = _search.interpolate(partial(_panel_information, form), hurst[has])
            information[has] += counts[has, None, None] * per_line
        return hurst_variance(information, hurst, self.model.noise)

    def deviance(self, groups: list[Group], hurst: np.ndarray) -> np.ndarray:
        """For a lone sample: minus twice the profile log-likelihood, up to a constant."""
        freedom = sum(self.form(g.length).degrees_of_freedom * g.line_counts(1) for g in groups)
        return -freedom * _search.profile(partial(self._tabulate, groups), hurst)

    def terms(
        self, groups: list[Group], n_samples: int, hurst: np.ndarray, ratio: float
    ) -> tuple[np.ndarray, ...]:
        """Quadratic forms, log-determinants and degrees of freedom, (samples, len(hurst))."""
        inverses = (_invert(self.form(g.length), hurst, np.array([ratio])) for g in groups)
        sums = self._sum_terms(list(zip(groups, inverses, strict=True)), n_samples)
        return tuple(term[:, :, 0] for term in sums)

    def _sum_terms(
        self, pairs: list[tuple[Group, _Inverse]], n_samples: int
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        counts = np.column_stack([group.line_counts(n_samples) for group, _ in pairs])
        freedom = counts @ [self.form(group.length).degrees_of_freedom for group, _ in pairs]
        determinants = np.stack([inverse.log_determinant for _, inverse in pairs])
        forms = np.sum([_quadratic_forms(*pair, n_samples) for pair in pairs], axis=0)
        return forms, np.tensordot(counts, determinants, 1), freedom[:, None, None]

    def _tabulate(
        self, groups: list[Group], panel: int, chosen: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        pairs = []
        for group in (group.select(chosen) for group in groups):
            form = self.form(group.length)
            if _is_rough_overview(form, panel):
                powers = group.coordinates**2
                group = group._replace(
                    powers=powers + group.powers if group.powers.size else powers
                )
            if len(group.owners):
                pairs.append((group, _panel_inverse(form, panel)))
        forms, log_determinant, freedom = self._sum_terms(pairs, int(chosen.sum()))
        log_variance = np.log(forms / freedom)
        return -log_variance - log_determinant / freedom, log_variance  # eq. 27, rescaled
