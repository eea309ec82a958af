"""Factors on the rows and columns of a BA × state table of energy that meet its targets."""

from dataclasses import dataclass

import numpy as np

_TOLERANCE = 1e-10
_ROUNDS = 100
# Targets that disagree by less than this, such as by their rounding, pass the checks all the same.
_ACCEPTED_MISS = 1e-7


@dataclass(frozen=True)
class Multipliers:
    """A factor for each BA and each state, and masks of those whose targets conflict."""

    ba: np.ndarray
    state: np.ndarray
    conflicting_bas: np.ndarray
    conflicting_states: np.ndarray


def reconcile(
    energy: np.ndarray, ba_targets: np.ndarray, state_targets: np.ndarray, state_binds: np.ndarray
) -> Multipliers:
    """Find r and f such that ``r[b] * energy[b, s] * f[s]`` sums to the targets that bind.

    Every state is first scaled to its target. Then the factors of the BAs that have a target, and
    of the states that bind, are fitted biproportionally (Deming and Stephan, 1940), which changes
    the table as little as can be in relative entropy. A Newton step follows each round, since
    alone the rounds are slow where one BA is nearly all of a state.

    Where no state binds and both levels divide one total, as in an observed year, the BAs are
    scaled before that. Else one BA's bias would stay in its states' factors, and skew neighbours.

    Args:
        energy: (ba, state), in the targets' unit.
        ba_targets: NaN for a BA without one, whose factor stays 1.
        state_targets: One for each state. A state without energy gets the factor 0.
        state_binds: Which states must keep their target when their BAs are scaled.
    """
    rows = ~np.isnan(ba_targets)
    columns = state_binds & energy.any(axis=0)
    one_total = np.isclose(ba_targets.sum(), state_targets[energy.any(axis=0)].sum())
    bas_first = one_total and not columns.any()
    ba = _ratio(ba_targets, energy.sum(axis=1)) if bas_first else np.ones(len(energy))
    state = _ratio(state_targets, ba @ energy)
    for _ in range(_ROUNDS):
        ba[rows] = _ratio(ba_targets, energy @ state)[rows]
        state[columns] = _ratio(state_targets, ba @ energy)[columns]
        table = ba[:, None] * energy * state
        ba_miss = _miss(table.sum(axis=1), ba_targets, rows)
        state_miss = _miss(table.sum(axis=0), state_targets, columns)
        if max(ba_miss.max(), state_miss.max()) <= _TOLERANCE:
            break
        ba_step, state_step = _newton_step(table, ba_targets, rows, columns)
        ba, state = ba * ba_step, state * state_step

    # A conflict spreads a little to the neighbours. Name the regions at its centre.
    least_miss = max(_ACCEPTED_MISS, 0.1 * ba_miss.max())
    bas = ba_miss > least_miss
    main_states = (energy[bas] > 0.05 * energy[bas].sum(axis=1, keepdims=True)).any(axis=0)
    states = (state_miss > _ACCEPTED_MISS) | main_states
    return Multipliers(ba, state, bas, states)


def _newton_step(
    table: np.ndarray, ba_targets: np.ndarray, rows: np.ndarray, columns: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Factors that bring `rows` to their targets, to first order, and keep `columns` whole."""
    ba_sums = table.sum(axis=1)
    rows = rows & (ba_sums > 0)
    part_of_state = _ratio(table[rows], table.sum(axis=0)) * columns
    part_of_ba = table[rows] / ba_sums[rows, None]
    jacobian = np.eye(rows.sum()) - part_of_ba @ part_of_state.T
    log_step = np.linalg.lstsq(jacobian, np.log(ba_targets[rows] / ba_sums[rows]), rcond=1e-9)[0]
    # Far from the solution the first order is no guide.
    log_step /= max(1.0, np.abs(log_step).max(initial=0))
    ba_step = np.ones(len(table))
    ba_step[rows] = np.exp(log_step)
    return ba_step, np.where(columns, _ratio(table.sum(axis=0), ba_step @ table), 1)


def _ratio(wanted: np.ndarray, found: np.ndarray) -> np.ndarray:
    return np.divide(wanted, found, out=np.zeros_like(wanted), where=found > 0)


def _miss(found: np.ndarray, targets: np.ndarray, binds: np.ndarray) -> np.ndarray:
    return np.where(binds, _ratio(np.abs(found - targets), np.maximum(found, targets)), 0)
