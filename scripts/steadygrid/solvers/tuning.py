"""The tuning constants of the solvers and their heuristics.

They decide how soon a good schedule or a tight bound is found. A bound is valid whatever their values, and every
schedule is verified apart from them. Modules read them as `tuning.NAME` at each use, so that an experiment can set them
here. The constants that belong to one solver are in its back end.
"""

from math import inf

# The budget of work (work.py, methods.py)

EFFORT_MULTIPLE = {"quick": 0, "standard": 3, "thorough": inf}
"""By `solve.effort`, the work that closing the gap may take, as a multiple of the first pass."""
LEAST_FIRST_PASS_S = 15
"""A study's first pass counts as at least this many seconds of work, so that a small study reaches its target gap."""
NEARLY_MET, FURTHER_ALLOWANCES = 2, 4
"""A study of one window whose gap is within the first multiple of its target gets this many allowances more."""
WEAK_LP_WORK_FACTOR = 10
"""Where the LP is far from any schedule, a search takes this many times the work that its size suggests."""
MACHINE_COUNT_WORK_FACTOR = 3
"""Takes the place of `WEAK_LP_WORK_FACTOR` where the search also branches on the number of running machines."""

# The number of nodes that a budget pays for (frontend.py)

ROOT_ITERATIONS_PER_ROW = 3
"""Simplex iterations per row that the root node of a search is expected to take, if no integer column is fixed."""
LEAST_OPEN_SHARE = 0.05
"""The root's work shrinks with the share of the integer columns that are not fixed, down to this share."""
NODES_PER_ROOT = 100
"""This many further nodes are expected to take as much work as the root."""
LEAST_NODE_S = 0.002
"""A node is expected to take at least this many seconds of work."""

# The LP relaxation (relaxation.py)

COLUMNS_PER_ROUND = 200
"""The most lazy columns that enter the LP after one solve, by their reduced costs."""
CUT_ROUNDS = 12
"""The most rounds of cuts that tighten one LP."""
LEAST_CUT_GAIN = 1e-5
"""The rounds of cuts end when one raises the cost by less than this share."""
WAITING_ROWS = 24
"""A heuristic does not solve again for up to this many violated lazy rows, since so few hardly move the optimum."""

# Dives (heuristics/rounding.py, heuristics/first_schedule.py)

FIRST_DIVES = 8
"""The most dives for the first schedule of a window."""
MOST_DIVING_S = 300
"""Unless the effort is thorough, no further dive begins once the dives have taken this many seconds of work."""
ROUNDING_BAND = 0.15
"""Each step of a dive rounds up all fractional statuses that lie within this share of the highest one."""
BLAMED_SHARE = 0.2
"""A detour switches the blamed unit off in the time steps that carry at least this share of its highest blame."""
STEEP_RISE = 0.002
"""Under emergency ratings, a dive tries the detour at once if rounding up adds more than this share to the cost."""
LONG_DIVE_STEPS = 20
"""After this many steps a dive may fix every unit that runs fully, so that a fraction stops passing between units."""
LONG_DIVE_GAP_SHARE = 0.2
"""A long dive fixes those units only while its cost lies within this share of the target gap above the bound."""
ANCHORED_DIVES = 2
"""The most dives from one set of anchors."""
SMALL_UNIT_QUANTILES: tuple[float, ...] = (0.4, 0.7)
"""For each of these quantiles of the running units' sizes, one more dive chooses the smaller units again."""

# Anchors (heuristics/anchoring.py)

NEARLY_INTEGRAL_SHARE = 0.3
"""An LP solution is close to a schedule if rounding it up adds at most this share to its running capacity."""
WHOLE_MACHINE_FACTOR = 1.25
"""Whole machines need about this many times the running capacity of the LP's fractions."""
ANCHOR_MOVES: tuple[str, ...] = ("level", "hold", "lower", "raise")
"""The changes that are tried on each area's anchor, in this order. `anchoring._moved` defines them."""
LEAST_STATUS = 0.05
"""The LP counts as using a unit where its status is above this."""
SAME_SIZE_RATIO = 1.02
"""Two units count as the same size if their capacities lie within this ratio."""

# Time steps without a machine (heuristics/machine_free.py, heuristics/first_schedule.py)

BARRED_SHARES: tuple[float, ...] = (1, 0.7, 0.4, 0.1, 0)
"""Each share gives one trial, which bars all units where the LP runs at most that share of its peak capacity."""
BARRED_COST_RISE = 1.0
"""A trial is dropped if it raises the LP's cost by more than this share, which shows that it sheds load."""

# Local search (heuristics/local_search.py)

SMALL_FLEET = 20
"""A larger fleet gets a local search only if it stops altogether at times. Otherwise anchors and dives choose well."""
MOST_VARIATIONS = 200
"""The most variations that one local search tries."""
MOST_SUBSTITUTES = 10
"""Only this many of the smallest units are tried in the place of others, since a small unit is a small contingency."""
MOST_ADDED_STEPS = 3
"""The runs of all units together are lengthened by up to this many time steps."""

# SAVLR (savlr.py). Users set its other parameters under `solve.savlr`.

WARM_STEP_SHARE = 0.005
"""The first step of a warm start moves the LP's multipliers, which are nearly right, by this share of their norm."""
SETTLED_GROUP_FACTOR = 4
"""In a warm start, the units on which the LP and the schedule agree form groups of this many times the usual size."""
SUBPROBLEM_GAP = 1e-3
"""The relative gap to which a subproblem is solved."""
SUBPROBLEM_NODES = 20
"""The most nodes of a subproblem's search, which only has to lower the Lagrangian."""
RECENT_ROUNDS = 3
"""A schedule is recovered from the statuses on which the iterates of this many rounds agree."""
AGREEMENT = 0.01
"""Iterates agree on a status if they differ by less than this, and the latest is that close to a whole number."""
RECOVERY_DIVES = 4
"""The most dives that recover a schedule after one round."""
WARM_PATIENCE_ROUNDS = 2
"""A warm start that recovers by dives ends after this many rounds in a row without a better schedule."""

# Branch-and-cut (exact/)

MOST_REPEATS = 2
"""The most times that a search is repeated with higher security margins, where its schedule turns out to need them."""
LEAST_MARGIN_COST = 1e-3
"""A search is not repeated for margins that add less than this share to the cost, however small the target gap."""
NEAR_STEPS = 2
"""SAVLR's recovery search also frees a unit's statuses for this many time steps to each side of a disputed one."""
NEAR_NODES = 200
"""The most nodes of a search over a part of the statuses."""
NEAR_GAP_SHARE = 0.2
"""A search over a part of the statuses is solved to this share of the target gap."""
SEARCHED_THIRDS: tuple[float, ...] = (0, 1 / 3, 2 / 3, 1 / 6, 1 / 2)
"""Each entry gives one search, which frees the statuses in the third of the window that begins at that share of it."""
STEPS_AROUND_SLACK: tuple[int, ...] = (2, 5)
"""Each entry gives one search against slack, which frees all statuses for that many time steps to each side of it."""
MACHINE_COUNTS = 3
"""The search gets a binary for "at least k machines run", for each k up to this."""

# The bound from single time steps (exact/step_decomposition.py)

WHOLE_UNITS = 20
"""This many of the largest units are either on or off in a time step's MILP. The others may run at a fraction."""
PRICE_ROUNDS = 15
"""The most rounds of column generation."""
PRICE_STEP = 0.1
"""In one round, the price of a unit's status moves by at most this share of what as many running MW cost on average."""
STEP_GAP, STEP_NODES = 1e-3, 200
"""The relative gap to which a time step's MILP is solved, and its most nodes."""
