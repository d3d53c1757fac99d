"""Settings of the solution methods, and of how much work they may take."""

from typing import Annotated, Literal

from pydantic import Field

from steadygrid.config.section import Count, Number, Positive, Section, Share


class Savlr(Section):
    """Tuning of [surrogate absolute-value Lagrangian relaxation](solvers.md#savlr) (SAVLR), which improves a
    commitment one group of generators at a time. Few studies need to change it."""

    group_units: Count = 8
    """Number of generators that one SAVLR subproblem commits together. Larger groups take longer to solve."""
    max_rounds: Count = 40
    """Most rounds of SAVLR on one slot. A round solves each group of generators once."""
    initial_step: Positive = 0.005
    """First step size of SAVLR's multipliers, in $/MWh for each MW of violation. It is used only with
    `solve.warm_start: false`."""
    step_m: Annotated[Number, Field(ge=1)] = 10
    """M in SAVLR's step rule, by which iteration k shortens the step by the factor `1 - 1/(M·k^p)`. With a larger M
    the steps shrink more slowly."""
    step_r: Annotated[Number, Field(gt=0, lt=1)] = 0.1
    """r in the exponent `p = 1 - 1/k^r` of SAVLR's step rule at iteration k. With a larger r the steps shrink more
    slowly."""
    initial_penalty: Positive = 1
    """SAVLR's first penalty on violating a relaxed constraint, such as the power balance, in $ per MW."""
    penalty_growth: Annotated[Number, Field(ge=1)] = 1.01
    """Factor by which SAVLR's penalty on violations grows with each step: 1.01 is 1%."""
    max_penalty: Positive = 10
    """Highest value that SAVLR's penalty on violations may reach, in $ per MW."""


class Sizing(Section):
    """How a planning study [chooses one set of storage sizes](solvers.md#one-size-for-all-slots) for all slots, by
    Benders decomposition."""

    tolerance: Annotated[Share, Field(gt=0)] = 0.01
    """Convergence tolerance of the sizing, as a share of the investment's cost. With 0.01 it stops once other sizes
    could save at most 1% of that cost in the LP relaxation."""
    sample_slots: Count = 16
    """Number of slots, out of those of all scenarios, from which the sizes are first estimated. A study with no more
    slots than this is sized on all of them in one job."""
    trial_slots: Annotated[int, Field(ge=0)] = 8
    """Most slots on which sizes are also compared by full unit commitment, in studies whose LP relaxation is too far
    from a real schedule to be trusted. 0 switches that search off."""
    parallel_rounds: Count = 5
    """Most Benders iterations that are spread over parallel jobs. Any further ones run in a single job."""


class Solve(Section):
    """How the optimisation is solved, and when it stops. These settings trade run time against how close to the least
    cost the answer is proven to be; every schedule is verified in the same way."""

    solver: Literal["highs", "gurobi"] = "highs"
    """The solver of the LPs and MILPs. [Gurobi](solvers.md#gurobi) needs the extra `gurobi` and a licence."""
    method: Literal["savlr", "milp"] = "savlr"
    """How each slot's unit commitment is solved. `savlr` rounds the LP relaxation, and improves on that by Lagrangian
    relaxation and then branch-and-cut as needed. `milp` goes straight to branch-and-cut."""
    gap: Annotated[Number, Field(ge=0, lt=1)] = 0.005
    """Target for the optimality gap, the relative distance between the cost and its proven lower bound: 0.005 is
    0.5%. A missed target is a warning."""
    effort: Literal["quick", "standard", "thorough"] = "standard"
    """How much work may go into reaching `solve.gap` once every slot has a first schedule. `quick` allows none,
    `standard` three times the work of that first pass, and `thorough` any amount."""
    time_limit_s: Positive | None = None
    """Time limit in seconds on each solve of one slot; null means no limit. With a limit, the answer may depend on the
    speed of the computer."""
    max_nodes: Count | None = 100
    """Most branch-and-cut nodes in each solve of a planning or Markov study; null means no limit. It does not apply to
    an operation study, or to a planning study of one slot and one scenario. The searches for the bound of a small
    island get five times as many."""
    learning: bool = True
    """Whether each slot starts from the solution of the most similar slot that has been solved, to save time."""
    warm_start: bool = True
    """Whether the Lagrangian relaxation (SAVLR) starts from the LP relaxation's multipliers and a rounded schedule.
    false starts it from nothing, which is slow and serves only to study the method."""
    savlr: Savlr = Savlr()
    sizing: Sizing = Sizing()
