"""The fixed data of a study, in the shapes that the constraint families use."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd
import xarray as xr

from steadygrid.config.alternatives import CONDENSER
from steadygrid.config.schema import SHORT_YEAR_HOURS, DemandOffer, Study
from steadygrid.config.slots import slots
from steadygrid.inputs.units.cost_curves import CostCurve
from steadygrid.model.data.candidates import candidates_of
from steadygrid.model.data.conditions import BoundaryState
from steadygrid.model.data.grid import Grid
from steadygrid.model.data.investments import NO_SITE, Investment, Investments
from steadygrid.model.data.outages import Outages
from steadygrid.model.data.tables import Tables


def table(frame: pd.DataFrame, dim: str) -> xr.Dataset:
    """A component table whose columns broadcast against variables over `dim`."""
    return xr.Dataset(
        {column: (dim, frame[column].to_numpy()) for column in frame},
        coords={dim: pd.Index(frame.index, name=dim, dtype=object)},
    )


@dataclass(frozen=True, eq=False)
class System:
    """The components of a study. Its tables are datasets, whose columns can multiply the model's variables."""

    network: Tables
    """The grid, with the study's farms and storage sites added."""
    curves: list[CostCurve]
    """The cost curve of each thermal unit."""
    study: Study

    @cached_property
    def grid(self) -> Grid:
        return Grid(self.network)

    @cached_property
    def outages(self) -> Outages:
        return Outages(self.grid, self.study.security)

    @property
    def unmendable_outages(self) -> tuple[np.ndarray, np.ndarray]:
        """The overloads that no dispatch can prevent, as positions among the watched and among the lost branches."""
        pairs = np.array(self.network.meta["unmendable_outages"], int).reshape(-1, 2)
        return np.searchsorted(self.outages.watched, pairs[:, 0]), np.searchsorted(self.outages.lost, pairs[:, 1])

    @cached_property
    def unmodelled_candidates(self) -> pd.DataFrame:
        """The candidates that are not sites of the model.

        The column `proxy_site` gives the position of a site that is, and has the same technology and island.
        """
        every, names = candidates_of(self.network, self.grid, self.study), self.network.storage_units.index
        inside = every[every.index.isin(names)].drop_duplicates(["island", "technology"])
        proxy = {(site.island, site.technology): names.get_loc(site.Index) for site in inside.itertuples()}
        outside = every[~every.index.isin(names)]
        return outside.assign(proxy_site=[proxy[kind] for kind in zip(outside.island, outside.technology, strict=True)])

    @cached_property
    def units(self) -> xr.Dataset:
        """The thermal units and condensers. Their minimum times and their ramps are counted in time steps."""
        units = self.network.generators.query("committable")
        if units.empty:
            # PyPSA keeps no column that holds no value.
            units = units.assign(**dict.fromkeys(["inertia_s", "start_minutes"], 0.0))
        # A unit whose CO₂ is not known has NaN.
        units = units.assign(co2_t_per_mwh=units.reindex(columns=["co2_t_per_mwh"]).co2_t_per_mwh.astype(float))
        if not self.study.constraints.ramps:
            units = units.assign(**units.filter(regex="^(ramp|reserve)_limit_").clip(lower=1))
        if not self.study.constraints.minimum_times:
            units = units.assign(min_up_time=1, min_down_time=1)
        min_mw = units.p_min_pu * units.p_nom
        most_pu = self.network.generators_t["p_max_pu"].max().reindex(units.index).fillna(units.p_max_pu)
        span_mw = (most_pu * units.p_nom - min_mw).clip(lower=0)
        last_hour_pu = units.get("reserve_limit_shut_down", units.ramp_limit_shut_down)
        return table(
            units.assign(
                min_mw=min_mw,
                span_mw=span_mw,
                co2_cost_per_mwh=self.study.prices.co2_per_t * units.co2_t_per_mwh.fillna(0),
                # These five are measured above the minimum output.
                ramp_up_mw=(units.ramp_limit_up * units.p_nom).clip(0, span_mw),
                ramp_down_mw=(units.ramp_limit_down * units.p_nom).clip(0, span_mw),
                start_up_mw=(units.ramp_limit_start_up * units.p_nom - min_mw).clip(0, span_mw),
                shut_down_mw=(units.ramp_limit_shut_down * units.p_nom - min_mw).clip(0, span_mw),
                shut_down_reserve_mw=(last_hour_pu * units.p_nom - min_mw).clip(0, span_mw),
                min_up_time=units.min_up_time.clip(lower=1),
                min_down_time=units.min_down_time.clip(lower=1),
            ),
            "unit",
        )

    @cached_property
    def condenser_units(self) -> np.ndarray:
        """The positions among the units of the condensers that the study has or may build."""
        return np.flatnonzero(self.units.carrier.values == CONDENSER)

    @cached_property
    def varying_units(self) -> np.ndarray:
        """The positions of the units whose limits vary with time, or that cannot reach their minimum output."""
        series, units = self.network.generators_t, self.units
        names = [name for key in ("p_max_pu", "least_pu", "most_pu") for name in series.get(key, ())]
        return np.flatnonzero(units.indexes["unit"].isin(names) | (units.p_max_pu < units.p_min_pu).values)

    @cached_property
    def varying_cost_generators(self) -> pd.Index:
        """The names of the generators with a time-varying marginal cost."""
        return self.network.generators_t["marginal_cost"].columns

    @cached_property
    def farms(self) -> xr.Dataset:
        """The generators without commitment: wind and solar farms, and the case's other renewable sources."""
        farms = self.network.generators.query("not committable")
        return table(farms[["bus", "p_nom", "carrier", "marginal_cost"]], "farm")

    @cached_property
    def sites(self) -> xr.Dataset:
        """The storage sites: first those that the case has already, and then the study's own."""
        sites = self.network.storage_units
        if sites.empty:
            return table(sites.assign(existing=0.0), "site")
        above_least = sites.state_of_charge_initial - sites.min_state_of_charge * sites.max_energy_mwh
        return table(sites.assign(initial_mwh=above_least.clip(lower=0)), "site")

    @cached_property
    def sized_sites(self) -> np.ndarray:
        """The positions of the study's own sites, which have entries in the size vector."""
        return np.flatnonzero(self.sites.existing == 0)

    @cached_property
    def site_islands(self) -> np.ndarray:
        """By site, the number of its island."""
        return self.grid.island_of(self.sites.bus.values)

    @cached_property
    def islands_with_forming_storage(self) -> set[int]:
        """The islands in which a grid-forming site or a hydro plant can set the frequency."""
        islands = set()
        for site, island in zip(self.network.storage_units.itertuples(), self.site_islands, strict=True):
            limits = self.study.frequency.of_area(self.grid.buses[self.grid.island == island])
            is_forming = site.response == "instant" and limits.inertia_share(
                self.study.storage.control_of(site.carrier)
            )
            if is_forming or site.response == "synchronous":
                islands.add(island)
        return islands

    @cached_property
    def islands_that_need_no_thermal_unit(self) -> set[int]:
        """The islands whose frequency the study's condensers, a grid-forming site or a hydro plant could set alone."""
        with_storage = self.site_islands[self.sites.p_nom_max.values > 0]
        with_condensers = self.grid.island_of(self.units.bus.values[self.condenser_units])
        return self.islands_with_forming_storage.intersection(with_storage) | set(with_condensers)

    @cached_property
    def in_slots(self) -> bool:
        """Whether the horizon is solved in several windows."""
        return self.study.kind == "planning" and len(slots(self.study.horizon)) > 1

    @cached_property
    def carrying_sites(self) -> np.ndarray:
        """The positions of the sites that may carry energy from one window into the next."""
        if not self.sites.sizes["site"]:
            return np.zeros(0, int)
        spans_slots = self.in_slots & (self.sites.cycle_steps > len(slots(self.study.horizon)[0]))
        return np.flatnonzero((self.sites.existing == 1) | spans_slots)

    def built(self, size: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The power in MW and the energy in MWh of all sites, with the study's own at this size vector."""
        power_mw, energy_mwh = self._existing
        return np.r_[power_mw, self.sizes.power.of(size)], np.r_[energy_mwh, self.sizes.energy.of(size)]

    @cached_property
    def _existing(self) -> tuple[np.ndarray, np.ndarray]:
        existing = self.network.storage_units.drop(self.sites.indexes["site"][self.sized_sites])
        return existing.p_nom.to_numpy(), (existing.p_nom * existing.max_hours).to_numpy()

    @cached_property
    def demand_offers(self) -> xr.Dataset:
        """The offers of demand response."""
        frame = pd.DataFrame(map(dict, self.study.demand_response), columns=list(DemandOffer.model_fields))
        return table(frame.set_index("name").astype({"bus": str, "max_mwh_per_cycle": float}), "offer")

    @cached_property
    def loads(self) -> xr.Dataset:
        return table(self.network.loads[["bus", "p_set", "profile", "sheddable"]], "load")

    @property
    def load_share(self) -> np.ndarray:
        """By bus, its load's set point in MW. The loads share by these weights what no governor makes up."""
        return self.grid.at_buses(self.loads.bus.values) @ abs(self.loads.p_set.values)

    @cached_property
    def sheddable(self) -> xr.Dataset:
        """The loads that may be shed."""
        return self.loads.isel(load=self.loads["sheddable"].values.astype(bool))

    @cached_property
    def profiles(self) -> pd.Index:
        """The names of the load profiles. Every load is its `p_set` times one of them."""
        return pd.Index(sorted(set(self.loads.profile.values)), name="profile", dtype=object)

    @cached_property
    def profile_mw(self) -> np.ndarray:
        """The total `p_set` that follows each profile."""
        return np.bincount(self.profiles.get_indexer(self.loads.profile.values), self.loads.p_set.values)

    @cached_property
    def links(self) -> xr.Dataset:
        columns = ["bus0", "bus1", "p_nom", "p_min_pu", "p_max_pu", "efficiency", "marginal_cost"]
        return table(self.network.links[columns], "link")

    @cached_property
    def initial_state(self) -> BoundaryState:
        """The state of the units before the first time step, as far as the case or the study gives it."""
        units = self.units
        running = units.up_time_before.values > 0
        run_steps = np.where(running, units.up_time_before, units.down_time_before)
        known = units.p_init.notnull() | (units.get("status_is_known", 0) == 1)
        return BoundaryState(running, units.p_init.where(known, 0).values, run_steps, known=known.values)

    @cached_property
    def sizes(self) -> Investments:
        """What the study chooses once for all slots, with its limits and its cost."""
        sites = self.network.storage_units.iloc[self.sized_sites]
        # What is only operated has been paid for.
        share_of_year = (self.study.kind == "planning") * self.study.horizon.hours / SHORT_YEAR_HOURS
        storage = self._storage_investments(sites, share_of_year) if len(sites) else Investments.none()
        machines = self.network.generators[self.network.generators.carrier == CONDENSER]
        if machines.empty:
            return storage
        least, cost = (machines.p_nom_min > 0).to_numpy(float), share_of_year * machines.annual_cost.to_numpy(float)
        condensers = Investment(least, np.ones(len(cost)), cost, np.full(len(cost), NO_SITE))
        return replace(storage, condensers=condensers, condenser_entry=pd.factorize(machines.fleet)[0])

    def _storage_investments(self, sites: pd.DataFrame, share_of_year: float) -> Investments:
        usable_share = (1 - sites.min_state_of_charge).where(sites.cycle_state_of_charge.isna())
        most_mwh = (usable_share * sites.max_energy_mwh).dropna()
        least_mwh = (sites.p_nom_min * sites.fixed_hours).fillna(sites.min_energy_mwh)
        is_open = (sites.p_nom_min < sites.p_nom_max).to_numpy()

        def investment(lower: pd.Series, upper: pd.Series, annual_cost: pd.Series) -> Investment:
            cost, site = share_of_year * annual_cost.to_numpy(float), sites.index.get_indexer(lower.index)
            return Investment(lower.to_numpy(float), upper.to_numpy(float), cost, site)

        return Investments(
            power=investment(sites.p_nom_min, sites.p_nom_max, sites.annual_cost_per_mw),
            energy=investment(least_mwh, sites.max_energy_mwh, sites.annual_cost_per_mwh),
            cycle_energy=investment(0 * most_mwh, most_mwh, 0 * most_mwh),
            fixed_hours=sites.fixed_hours.to_numpy(),
            usable_share=usable_share.to_numpy(),
            module_mw=(self.study.storage.module_mw or 0.0) * is_open,
            max_sites=(self.study.storage.max_sites or 0) * bool(is_open.any()),
        )
