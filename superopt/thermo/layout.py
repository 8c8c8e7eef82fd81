"""Where things are in the two arrays that the kernels work on.

`data` belongs to a fluid, and has a column for each species and as many spare. From the top it holds a header,
constants, the rows that a property model names in its own file, scratch rows, temperature tables and square matrices.
`state` belongs to a stream.
"""

import numpy as np

# Which root of the model to take, and what a phase is like. DENSE is supercritical, with a liquid's density.
VAPOR, LIQUID, STABLE, DENSE = 1.0, -1.0, 0.0, -0.5
# How much `phase` works out; each level includes those before it.
FUGACITIES, ENERGIES, SLOPES = 0.0, 1.0, 2.0
# How a flash ended.
SOLVED, BAD_FLOWS, OUT_OF_RANGE, UNCONVERGED = range(4)

STANDARD_T = 298.15
STANDARD_P = 1e5
MAX_PHASES = 3

# Temperature tables are cubic splines on knots that are evenly spaced in the square root of T.
FIRST_ROOT, ROOT_STEP, INTERVALS = 1.25, 0.25, 305
KNOTS = (FIRST_ROOT + ROOT_STEP * np.arange(INTERVALS + 1)) ** 2
# The rows of one interval. A spline has four: the coefficients of 1, T, T^2 and T^3.
CP_SPLINE, H_OFFSET, S_OFFSET, VISCOSITY_SPLINE, VOLUME_SPLINE, INTERVAL_ROWS = 0, 4, 5, 6, 10, 14

# Columns of the header. KERNEL is the address of the model's `phase`, and CACHED_T where it last worked out what
# depends on T alone. The next three are 1 or 0: the model is an equation of state, is slow, or never splits a liquid.
HEADER, MIN_WIDTH = 0, 14
COUNT, T_MIN, T_MAX, KERNEL, CACHED_T, HAS_CRITICAL_POINT, IS_SLOW, MISCIBLE = range(8)
# How often a flash may exchange one of three phases for a better one: an NRTL liquid has local minima of Gibbs energy,
# and one of them can take the last place. Then how far from the tangent plane the last trials ended, below and above.
EXCHANGES, TRIAL_DISTANCE, RESTING_DISTANCE = range(8, 11)
# Unless 0, a number of phases at which a flash looks for no more. Only a loop sets it, on the way to its solution.
KNOWN_PHASES = 11

# Constants of the species. POLARITY only ranks them, to choose the trial liquids of a stability test.
MOLAR_MASS, TC, LN_PC, WILSON_SLOPE, COVOLUME, POLARITY = range(1, 7)
# Rows from MODEL_ROWS on are the model's. MESSAGE goes to a model in Python, and comes back NaN if that raised.
MODEL_ROWS, MESSAGE = 7, 31
# Scratch for the properties of one phase. SPARE and UNUSED take results that the caller does not keep.
PER_ROOT_VISCOSITY, IDEAL_CP, IDEAL_H, IDEAL_S, SPARE, UNUSED = range(32, 38)
# Scratch of a flash, by species: the feed, the ratio of feed to sum(share/phi), and ln K with its slope.
FEED, FEED_LN_PHI, RESIDENCE, LN_K, LN_K_SLOPE = range(38, 43)
# The same with a column for each phase. SHARE is of the feed's moles, and DIRECTION is where the shares move.
SHARE, ROOT, LABEL, DIRECTION, PHASE_H, PHASE_S, PHASE_V, PHASE_Z = range(43, 51)
# The stability test: the phase that sets the tangent plane, the trial phase, its iteration on ln phi, and the ln phi
# at which an earlier trial came to rest.
BASE_X, BASE_LN_PHI, TRIAL, TRIAL_LN_PHI, ITERATE, STEP, LAST_ITERATE, RESTING = range(51, 59)
# Newton's method. The first three have a column for each species in the second phase, and then in the third.
GRADIENT, SCALE, CHANGE, RICHEST, NUDGED = range(59, 64)
# A row each for the second and the third phase, of ln K against the first: how far substitution moved it in its last
# three steps, where two of them arrived, and its slope in T.
MOVE, LAST_MOVE, EARLIER_MOVE, LAST_LN_K, EARLIER_LN_K, RISE = range(64, 76, 2)
# A row for each phase: mole fractions, ln phi, 1/phi scaled to at most one, moles, and Newton's step in them.
X, LN_PHI, AFFINITY, MOLES, TRANSFER, TABLES = range(76, 76 + 6 * MAX_PHASES, MAX_PHASES)

# Square matrices: number k starts at row MATRICES + k n. From MODEL_MATRICES on, all rows are the model's.
# CURVATURES are one for each phase, and FACTOR is twice as high and as wide as the others.
MATRICES = TABLES + INTERVALS * INTERVAL_ROWS
WILKE_MASS, WILKE_SCALE, CURVATURES, FACTOR, MODEL_MATRICES = 0, 1, 2, 5, 7

# Entries of `state`. From FLOWS on come the flows of the whole stream, of its vapour and of its liquid.
(
    TEMPERATURE, PRESSURE, PHASES, VAPOR_FRACTION,
    TOTAL, ENTHALPY, ENTROPY, VOLUME,
    VAPOR_TOTAL, VAPOR_ENTHALPY, VAPOR_ENTROPY, VAPOR_VOLUME,
    LIQUID_TOTAL, LIQUID_ENTHALPY, LIQUID_ENTROPY, LIQUID_VOLUME,
    FLOWS,
) = range(17)  # fmt: skip
