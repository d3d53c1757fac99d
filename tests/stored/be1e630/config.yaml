kind: planning
network:
  case: triangle.m
  units: null
  dynamics: null
  profiles: []
  ignore: []
  unit_classes: fuel
  default_ratings: []
horizon:
  start_day: 200
  hours: 6
  step_minutes: 60
  slot_hours: 6
  block_slots: null
  lookahead_hours: 8
load:
  column: null
  select: []
  unit: null
  sheet: null
  encoding: null
  decimal: null
  day_first: null
  hour_ending: null
  time_zone: null
  step_minutes: null
  max_gap_hours: 3.0
  keep_outliers: false
  height_m: 100.0
  file: null
  areas: {}
  peak_mw: null
  growth_per_year: 0.0
  years_ahead: 0.0
  error:
    std_share: 0.0
    autocorrelation: 0.9
    area_correlation: 0.5
wind:
  scenarios: 1
  seed: 1
  farms:
  - name: w
    bus: 2
    capacity_mw: 80.0
    history: null
    power: null
    distribution: null
    mean_m_per_s: null
    std_m_per_s: null
  capacity_scale: 1.0
  correlation: null
  autocorrelation: 0.9
  match_moments: true
  power_curve:
    cut_in_m_per_s: 3.0
    rated_m_per_s: 12.0
    cut_out_m_per_s: 25.0
    points: null
solar:
  farms: []
  rooftop_scale: 1.0
  clearness_mean: 0.7
  clearness_std: 0.25
  autocorrelation: 0.85
  correlation: 0.7
  wind_correlation: -0.2
storage:
  power_cost_per_kw: 311.0
  energy_cost_per_kwh: 310.0
  fixed_om_share: 0.025
  lifetime_years: 15.0
  duration_hours: 1.0
  max_duration_hours: 8.0
  charge_efficiency: 0.92
  discharge_efficiency: 0.92
  standing_loss_per_hour: 0.0
  min_state_of_charge: 0.3
  cycle_state_of_charge: null
  sustain_minutes: 15.0
  sites:
  - name: b
    bus: 3
    technology: battery
    max_power_mw: 250.0
    min_power_mw: 0.0
    min_energy_mwh: 0.0
    power_mw: null
    energy_mwh: null
  candidates: null
  module_mw: null
  max_sites: null
  sizes_from: null
  built_from: null
  control:
    curve: null
    latch: false
    stands_down: true
    delay_s: 0.1
    lag_s: 0.1
    inertia_s: 0.0
  discount_rate: 0.07
  cycle_hours: 6
  technologies:
    flywheel:
      power_cost_per_kw: 600.0
      energy_cost_per_kwh: 5000.0
      fixed_om_share: 0.01
      lifetime_years: 20.0
      duration_hours: 0.25
      max_duration_hours: 8.0
      charge_efficiency: 0.93
      discharge_efficiency: 0.93
      standing_loss_per_hour: 0.05
      min_state_of_charge: 0.1
      cycle_state_of_charge: 0.6
      sustain_minutes: 5.0
      response: instant
      control: null
      cycle_hours: null
      inertia_s: 4.0
      governor_ramp_pu_per_s: 0.02
      droop: 0.05
      min_output_share: 0.4
      source: assumed round figures, except for any that you set
    supercapacitor:
      power_cost_per_kw: 200.0
      energy_cost_per_kwh: 15000.0
      fixed_om_share: 0.01
      lifetime_years: 16.0
      duration_hours: 0.0125
      max_duration_hours: 8.0
      charge_efficiency: 0.96
      discharge_efficiency: 0.96
      standing_loss_per_hour: 0.01
      min_state_of_charge: 0.25
      cycle_state_of_charge: 0.95
      sustain_minutes: 0.5
      response: instant
      control: null
      cycle_hours: null
      inertia_s: 4.0
      governor_ramp_pu_per_s: 0.02
      droop: 0.05
      min_output_share: 0.4
      source: assumed round figures, except for any that you set
    pumped_hydro:
      power_cost_per_kw: 1700.0
      energy_cost_per_kwh: 70.0
      fixed_om_share: 0.01
      lifetime_years: 60.0
      duration_hours: 8.0
      max_duration_hours: 8.0
      charge_efficiency: 0.89
      discharge_efficiency: 0.9
      standing_loss_per_hour: 0.0
      min_state_of_charge: 0.1
      cycle_state_of_charge: 0.5
      sustain_minutes: 15.0
      response: synchronous
      control: null
      cycle_hours: null
      inertia_s: 4.0
      governor_ramp_pu_per_s: 0.02
      droop: 0.05
      min_output_share: 0.4
      source: assumed round figures, except for any that you set
demand_response: []
prices:
  shedding_per_mwh: 5000.0
  curtailment_per_mwh: 5.0
  throughput_per_mwh: 1.0
  slack_per_mwh: 50000.0
reserve:
  spinning_share: 0.05
  requirements: []
  cost_per_mwh:
    regulation: 5.0
    synchronised_10: 2.0
    offline_10: 1.0
    synchronised_30: 0.5
    offline_30: 0.25
frequency:
  enabled: true
  formulation: swing
  grid_code: null
  contingencies: all
  trips:
  - units
  - links
  - sites
  trip_groups: {}
  areas: {}
  nominal_hz: 60.0
  max_rocof_hz_per_s: 0.5
  rocof_window_s: 0.5
  max_drop_hz: 0.7
  max_steady_deviation_hz: 0.2
  dead_band_hz: 0.036
  load_damping: 1.0
  losses: true
  wind_drop: 0.1
  wind_rise: 0.1
  wind_inertia_s: 0.0
  wind_reserve: false
  wind_ramp_pu_per_s: 0.1
  wind_droop: 0.05
  dynamic_check: 0
  delivery_s: 8.0
  chord_ratio: 1.25
security:
  post_trip_flows: false
  line_outages: none
  emergency_rating: 1.25
  max_shed_share: 0.001
constraints:
  line_limits: true
  ramps: true
  minimum_times: true
  spinning_reserve: true
  modules: []
operation:
  initial: []
  must_run: []
  cold_starts: []
markov:
  levels: 3
  initial_speed_m_per_s: null
  transition_matrix: null
  state_share: 0.1
  transition_share: 0.1
solve:
  method: savlr
  gap: 0.05
  effort: standard
  time_limit_s: null
  max_nodes: 100
  learning: true
  warm_start: true
  savlr:
    group_units: 8
    max_rounds: 40
    initial_step: 0.005
    step_m: 10.0
    step_r: 0.1
    initial_penalty: 1.0
    penalty_growth: 1.01
    max_penalty: 10.0
  sizing:
    tolerance: 0.01
    sample_slots: 16
    trial_slots: 8
    parallel_rounds: 5
out_of_sample:
  scenarios: 0
  seed: null
