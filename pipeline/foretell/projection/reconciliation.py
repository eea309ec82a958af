"""Find factors on the rows and columns of a BA × state table that meet both levels' targets."""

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
    """Find a factor `r` for each BA and `f` for each state, so that all binding targets are met.

        sum over states s of r(b) energy(b, s) f(s) = the target of BA b
        sum over BAs b of r(b) energy(b, s) f(s) = the target of state s

    Every state is first scaled to its target. Then the factors of the BAs that have a target, and
    of the states that bind, are found by iterative proportional fitting, which changes the table as
    little as possible in relative entropy. A Newton step follows each round, since the rounds
    alone converge slowly where one BA is nearly all of a state.

    In an observed year no state binds, and the BAs' targets have the same total as the states'. The
    BAs are then scaled before the states. Otherwise one BA's bias would stay in the factors of its
    states, and distort the other BAs there.

    Args:
        energy: Annual energy (ba, state), in the same unit as the targets.
        ba_targets: One for each BA. A BA without a target has NaN, and its factor stays 1.
        state_targets: One for each state. A state without energy gets the factor 0.
        state_binds: For each state, whether it must keep its target when its BAs are scaled.

    Returns:
        The factors, and masks of the BAs and states whose targets cannot all be met.

    References:
        Deming and Stephan (1940).

    Example:
        The first BA lies in the first state. The second serves both, and has no target.

        >>> import numpy as np
        >>> energy = np.array([[90.0, 0.0], [10.0, 50.0]])
        >>> targets = np.array([100.0, np.nan]), np.array([120.0, 60.0])
        >>> found = reconcile(energy, *targets, state_binds=np.array([True, True]))
        >>> (found.ba[:, None] * energy * found.state).round(1).tolist()
        [[100.0, 0.0], [20.0, 60.0]]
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
    """Find factors that bring `rows` to their targets to first order, and keep `columns`' sums."""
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
