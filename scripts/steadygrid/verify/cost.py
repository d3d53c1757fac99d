"""The cost of a schedule, computed again from the solved network."""

import pypsa

from steadygrid.config.schema import SHORT_YEAR_HOURS, Prices
from steadygrid.verify.generators import available, produced, thermal
from steadygrid.verify.storage import series


def annual_costs(network: pypsa.Network) -> list[float]:
    return [
        site.p_nom_opt * (site.annual_cost_per_mw + site.max_hours * site.annual_cost_per_mwh)
        for site in network.storage_units.itertuples()
    ]


def investment(network: pypsa.Network) -> float:
    return sum(annual_costs(network)) * len(network.snapshots) / SHORT_YEAR_HOURS


def operation(network: pypsa.Network, prices: Prices) -> float:
    units, status, output = thermal(network)
    change = status.diff().fillna(0)
    cost = (
        status.sum() @ units.stand_by_cost
        + (change > 0).sum() @ units.start_up_cost
        + (change < 0).sum() @ units.shut_down_cost
    )
    pieces = network.c.generators.piecewise["marginal_cost"]
    stepped = pieces.columns.unique(0) if len(pieces.columns) else []
    cost += (output.sum() * units.marginal_cost).drop(stepped).sum()
    for name in stepped:
        curve = pieces[name].dropna()
        ends_mw = curve["p_pu"].to_numpy() * units.p_nom[name]
        in_block = output[name].to_numpy()[:, None].clip(ends_mw[:-1], ends_mw[1:]) - ends_mw[:-1]
        cost += in_block.sum(axis=0) @ curve["marginal_cost"].to_numpy()[1:]

    curtailed = available(network, "wind") - produced(network, "wind")
    throughput = series(network, "p_store") + series(network, "p_dispatch")
    return float(
        cost
        + prices.curtailment_per_mwh * curtailed.to_numpy().sum()
        + prices.shedding_per_mwh * produced(network, "load_shedding").to_numpy().sum()
        + prices.throughput_per_mwh * throughput.to_numpy().sum()
    )
