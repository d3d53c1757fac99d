"""What storage would be worth at a bus that has no site in the model, from the dual values of a slot's LP.

A site of the model with the same technology and area stands in for it, as its proxy. The constraints that the proxy
shares with the rest of the grid become prices, with the bus's own flows and losses. A small LP of the proxy's own
constraints then finds what one MW can earn at those prices. The constraints on the site's own trip are left out, so
the result is never above the cost of a real site there. It is therefore the slope of a valid Benders cut.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from steadygrid.errors import SolveError
from steadygrid.model.compiled_window import CompiledWindow
from steadygrid.model.core.devices import DEFICIT, SURPLUS, Kind
from steadygrid.model.core.program import BusPrices, Rows
from steadygrid.model.core.terms import Terms
from steadygrid.model.frequency.area_devices import AreaDevices
from steadygrid.model.frequency.formulations.security_constraints import SecurityConstraints, SwingCorrections
from steadygrid.solvers.backend import LinearProgram, Problem
from steadygrid.solvers.frontend import load_lp
from steadygrid.solvers.relaxation import LpSolution
from steadygrid.solvers.windows import PosedWindow


class Places(NamedTuple):
    """The places at which storage is valued."""

    bus: np.ndarray
    """By place, the position of its bus in the grid."""
    proxy_site: np.ndarray
    """By place, the position of its proxy among the system's sites."""


class BusValues:
    """Values storage at some places, in any slot that has the shape of one compiled window."""

    def __init__(self, compiled: CompiledWindow, places: Places) -> None:
        self._places = places
        self._proxies = {int(site): _ProxySite(compiled, int(site)) for site in np.unique(places.proxy_site)}

    @property
    def in_own_rules(self) -> bool:
        """Whether a user's rule involves any proxy. What the rule would ask of another site cannot be known."""
        return any(proxy.in_user_rules for proxy in self._proxies.values())

    def net_costs(
        self, posed: PosedWindow, point: LpSolution, losses: np.ndarray | None, investment: np.ndarray
    ) -> np.ndarray:
        """By place, what one MW there would add to the slot's cost, with the slot's share of its investment.

        `point` is the LP's latest optimum, `losses` are the places' loss factors by time step, and `investment` is the
        slot's share of the cost of each entry of the size vector.
        """
        relaxation, compiled, program = posed.relaxation, posed.compiled, posed.relaxation.program
        cost, duals = relaxation.cost.copy(), point.duals[: len(program.rows)]
        cost[compiled.size_columns] = investment
        (keys, trip_duals), *on_flows = relaxation.coupling_duals(point)
        # Under `swing`, a site appears in the constraints on single trips only for its own trip.
        if compiled.corrector is None and len(keys):
            cost -= trip_duals @ program.contingency_rows.rows(keys).matrix
        held = zip(program.flow_rows, on_flows, strict=True)
        by_bus = [limits.bus_prices(keys, flow_duals) for limits, (keys, flow_duals) in held if len(keys)]
        corrections = []
        if compiled.corrector and program.calibration:
            corrections = compiled.corrector.split(program.calibration.frequency)

        values = np.zeros(len(self._places.bus))
        for site, proxy in self._proxies.items():
            which = self._places.proxy_site == site
            prices = proxy.prices(cost, duals, by_bus, self._places.bus[which])
            if losses is not None:
                prices += proxy.for_grid_losses(duals, losses[which])
            values[which] = proxy.least_costs(prices - proxy.for_acting_sooner(duals, corrections), posed.upper)
        return values


class _ProxySite:
    """One site of the model, cut out of it as a small LP of its own columns and constraints."""

    def __init__(self, compiled: CompiledWindow, site: int) -> None:
        window, program = compiled.window, compiled.program
        self._name = window.system.sites.indexes["site"][site]
        by_site = [variable for variable in window.variables.values() if list(variable.indexes)[:1] == ["site"]]
        columns = [variable.columns[variable.indexes["site"] == self._name].ravel() for variable in by_site]
        self._columns = np.sort(np.concatenate(columns))
        self._power = np.searchsorted(self._columns, compiled.columns["power"][site])
        # These are the rows before any calibration, which would put the proxy's own grid losses into them.
        self._shared = sparse.csr_array(
            sparse.diags_array(1.0 * ~program.rows.has_only(self._columns)) @ program.rows.matrix[:, self._columns]
        )
        self._rows = Rows.stack(
            [rows[rows.has_only(self._columns)] for rows in (program.rows, program.local_rows.pool)]
        )
        self._program: LinearProgram | None = None
        rule_labels = [compiled.family_labels[family].values.ravel() for family in window.user_rules]
        is_rule = np.isin(compiled.row_labels.rows, np.concatenate([[], *rule_labels]))
        self.in_user_rules = bool(self._shared[is_rule].count_nonzero())

        self._injection = self._as_matrix((window["discharge"] - window["charge"]).at("site", np.array([site])))
        self._on_call = self._on_call_by_direction(compiled, int(window.system.site_islands[site]))
        self._covers: dict[int, tuple[SecurityConstraints, int, np.ndarray]] = {}
        """By direction: the area's constraints, the proxy's position among its devices, and the rows of the cover."""
        row_of_label = np.full(compiled.row_labels.rows.max() + 1, -1)
        row_of_label[compiled.row_labels.rows] = np.arange(len(program.rows))
        for trips in compiled.corrector.constraint_sets if compiled.corrector else []:
            for device in self._among(trips.devices):
                labels = compiled.family_labels[trips.cover_family].transpose("facet", "hour").values
                self._covers[trips.sign] = trips, int(device), row_of_label[labels]

    def _among(self, devices: AreaDevices) -> np.ndarray:
        """The proxy's position among an area's devices, as an array that is empty if it is not one of them."""
        return np.flatnonzero((devices.kind == Kind.SITES) & (devices.name == self._name))

    def _on_call_by_direction(self, compiled: CompiledWindow, island: int) -> dict[int, sparse.csr_array]:
        """By direction, the proxy's response to a trip. A model without frequency limits describes no response."""
        system = compiled.window.system
        if not system.study.frequency.enabled:
            return {}
        devices = AreaDevices.of(compiled.window, system.study.frequency, system.grid, island)
        if devices is None or not len(device := self._among(devices)):
            return {}
        on_call = {sign: devices.response(sign).on_call.mw.at("device", device) for sign in (DEFICIT, SURPLUS)}
        return {sign: self._as_matrix(terms) for sign, terms in on_call.items()}

    def _as_matrix(self, terms: Terms) -> sparse.csr_array:
        """One quantity of the proxy as a matrix, by time step and column of the proxy."""
        coefficients, columns = (array[0] for array in terms.coefficients_and_columns)
        step, term = np.nonzero(coefficients)
        entries = coefficients[step, term], (step, np.searchsorted(self._columns, columns[step, term]))
        return sparse.csr_array(entries, shape=(len(columns), len(self._columns)))

    def prices(self, cost: np.ndarray, duals: np.ndarray, by_bus: list[BusPrices], buses: np.ndarray) -> np.ndarray:
        """By place and column of the proxy, its cost less what the shared constraints pay for it at that bus."""
        prices = np.tile(cost[self._columns] - duals @ self._shared, (len(buses), 1))
        for offered in by_bus:
            prices -= offered.injection[buses] @ self._injection
            for sign, paid in offered.on_call.items():
                prices -= paid[buses] @ self._on_call[sign]
        return prices

    def for_grid_losses(self, duals: np.ndarray, losses: np.ndarray) -> np.ndarray | float:
        """By place and column of the proxy, the earnings that the grid's losses take away from its response."""
        if DEFICIT not in self._covers:
            return 0
        trips, device, rows = self._covers[DEFICIT]
        weight = trips.facets.on_storage[:, device]
        facet, step = np.nonzero(duals[rows] * weight[:, None])
        lost = np.minimum(losses[:, step], weight[facet]) / weight[facet]
        return (lost * duals[rows[facet, step]]) @ self._shared[rows[facet, step]]

    def for_acting_sooner(
        self, duals: np.ndarray, corrections: list[tuple[SecurityConstraints, SwingCorrections]]
    ) -> np.ndarray:
        """By column of the proxy, what the calibrated constraints on RoCoF and nadir pay beyond the plain ones."""
        paid = np.zeros(len(self._columns))
        for trips, correction in corrections:
            if len(self._among(trips.devices)):
                _, device, rows = self._covers[trips.sign]
                per_mw = (duals[rows] * trips.path_correction(correction)[:, device]).sum(axis=0)
                paid -= per_mw @ self._on_call[trips.sign]
        return paid

    def least_costs(self, prices: np.ndarray, upper: np.ndarray) -> np.ndarray:
        """For each row of `prices`, the least cost at which a site of one MW can be run. It is negative if it earns."""
        every = np.arange(len(self._columns))
        if self._program is None:
            # The power is one MW whatever the proxy's own limits, and the constraints keep all else in proportion.
            lower, upper = np.zeros(len(every)), np.where(upper[self._columns] > 0, np.inf, 0)
            lower[self._power] = upper[self._power] = 1
            rows = self._rows
            self._program = load_lp(
                Problem(prices[0], lower, upper, rows.matrix[:, self._columns], rows.lower, rows.upper)
            )
        distinct, which = np.unique(prices.round(9), axis=0, return_inverse=True)
        costs = np.zeros(len(distinct))
        for number, cost in enumerate(distinct):
            self._program.set_costs(every, cost)
            if (optimum := self._program.solve()) is None:
                raise SolveError("a candidate site has no schedule; check its technology for extreme numbers")
            costs[number] = optimum.objective
        return costs[which.ravel()]
