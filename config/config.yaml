# The studies that `snakemake --cores 8` builds. To add your own, write a file of this form and pass it with
# `--configfile my.yaml`. A study overrides its `base`, or else the defaults in docs/configuration.md.
run: [ieee118-week]

# The source report's cost, load and wind data were never published, so these are stated assumptions. They
# also define the benchmarks.
studies:
  ieee118-week:
    network:
      case: case118
      default_ratings: # the case rates no branch
        - {above_kv: 300, mw: 500}
        - {above_kv: 0, mw: 175}
    horizon: {start_day: 100, hours: 168}
    load: {peak_mw: 5939} # 1.4 times the case's load
    wind:
      scenarios: 2
      farms:
        - {name: w1, bus: 4, capacity_mw: 300}
        - {name: w2, bus: 5, capacity_mw: 300}
        - {name: w3, bus: 6, capacity_mw: 300}
    storage:
      sites:
        - {name: b1, bus: 4, max_power_mw: 170}
        - {name: b2, bus: 2, max_power_mw: 170}
        - {name: b3, bus: 3, max_power_mw: 170}
    frequency: {nominal_hz: 60}
    solve: {gap: 0.005}

  ieee118-day:
    base: ieee118-week
    horizon: {hours: 24}
    wind: {scenarios: 3}

  ieee118-month:
    base: ieee118-week
    horizon: {hours: 720}
    wind: {scenarios: 1}
    solve: {gap: 0.003}

  ieee118-year:
    base: ieee118-month
    horizon: {start_day: 0, hours: 8760}

  polish-day:
    network: {case: case2383wp}
    horizon: {start_day: 100, hours: 24}
    load: {peak_mw: 24558} # the case's load
    wind:
      scenarios: 1
      farms:
        - {name: w1, bus: 9, capacity_mw: 1000}
        - {name: w2, bus: 21, capacity_mw: 1000}
        - {name: w3, bus: 62, capacity_mw: 1000}
    storage:
      sites:
        - {name: b1, bus: 180, max_power_mw: 1050}
        - {name: b2, bus: 1016, max_power_mw: 1050}
        - {name: b3, bus: 681, max_power_mw: 1050}
    frequency: {nominal_hz: 50}
    solve: {gap: 0.01}

  polish-month:
    base: polish-day
    horizon: {hours: 720}

  polish-year:
    base: polish-day
    horizon: {start_day: 0, hours: 8760}

  ieee118-operation:
    base: ieee118-week
    kind: operation
    horizon: {hours: 24}
    wind:
      scenarios: 1
      farms:
        - {name: w1, bus: 9, capacity_mw: 300}
        - {name: w2, bus: 21, capacity_mw: 300}
        - {name: w3, bus: 62, capacity_mw: 300}
    storage:
      sites:
        - {name: b1, bus: 117, power_mw: 70}
        - {name: b2, bus: 21, power_mw: 70}
        - {name: b3, bus: 82, power_mw: 70}
    reserve: &reserve_products # on top of the spinning reserve
      requirements:
        - share_of_load: {regulation: 0.01, synchronised_10: 0.025, total_10: 0.05, total_30: 0.075}

  polish-operation:
    base: polish-day
    kind: operation
    storage:
      sites:
        - {name: b1, bus: 180, power_mw: 300}
        - {name: b2, bus: 1016, power_mw: 300}
        - {name: b3, bus: 681, power_mw: 300}
    reserve: *reserve_products

  ieee118-markov-low:
    base: ieee118-operation
    kind: markov
    reserve: {requirements: []} # as in the report's (49)
    markov: {levels: 3, initial_speed_m_per_s: 2}
    solve: {gap: 0.01}

  ieee118-markov-high:
    base: ieee118-markov-low
    markov: {initial_speed_m_per_s: 10}
