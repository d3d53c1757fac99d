"""Output of wind and other renewable sources, and its curtailment."""

import numpy as np

from steadygrid.model.window import Wind, Window


def add_wind(window: Window) -> None:
    system, study = window.system, window.system.study
    farms = system.farms.indexes["farm"]
    if farms.empty:
        return
    # The charge on curtailment is a charge on all that is available, refunded on what is used.
    price = study.prices.curtailment_per_mwh
    available = window.variable(
        "available", farms, price=price, bounds=lambda given: (given.forecast.available_mw,) * 2
    )
    wind = window.variable(
        "wind", farms, price=-price, bounds=lambda given: (given.forecast.must_take_mw, given.forecast.available_mw)
    )
    window.injections.append((wind, system.grid.at_buses(system.farms.bus.values)))
    if len(windy := np.flatnonzero(system.farms.carrier == "wind")):
        window.wind = Wind(system.farms.p_nom[windy], wind.at("farm", windy), (available - wind).at("farm", windy))
