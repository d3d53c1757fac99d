"""Wind output and its curtailment."""

from steadygrid.model.window import Window


def add_wind(window: Window) -> None:
    system, study = window.system, window.system.study
    farms = system.farms.indexes["farm"]
    if farms.empty:
        return
    # The charge on curtailment is a charge on all that is available, refunded on what is used.
    price = study.prices.curtailment_per_mwh
    window.variable("available", farms, price=price, bounds=lambda given: (given.forecast.available_mw,) * 2)
    wind = window.variable("wind", farms, price=-price, bounds=lambda given: (0, given.forecast.available_mw))
    window.injections.append((wind, system.grid.at_buses(system.farms.bus.values)))
    total = wind.sum("farm")
    window.sudden_deficit.append(study.frequency.wind_drop * total)
    window.sudden_surplus.append(study.frequency.wind_rise * total)
