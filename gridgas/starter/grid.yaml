# The grid operator's case: a small feeder to start from. Only the grid operator reads this file.
#   gridgas check grid.yaml        validates it
#   gridgas solve . --out result   agrees a schedule with gas.yaml
# Power is in MW, energy in MWh, and prices in money per MWh. docs/case-format.md has every key.
format: 1
name: Example feeder

# The currency and horizon must be the same in gas.yaml. `gridgas solve --date D` plans another day.
currency: EUR
horizon: {date: 2026-07-15, timezone: Europe/Berlin, step_minutes: 60}

# A profile multiplies the rated power of everything that names it. Like every series, it may be
#   a number                 1.0
#   a list                   one value for each step, or 24, 48 or 96 values for a typical day
#   a CSV or xlsx file       {file: load.csv, column: forecast, scale: 0.001}
profiles:
  load: [0.58, 0.54, 0.52, 0.51, 0.52, 0.56, 0.64, 0.73, 0.81, 0.87, 0.92, 0.95,
         0.94, 0.92, 0.90, 0.89, 0.90, 0.94, 0.98, 1.00, 0.97, 0.88, 0.75, 0.64]
  sun:  [0, 0, 0, 0, 0, 0.02, 0.12, 0.30, 0.50, 0.70, 0.85, 0.95,
         0.97, 0.90, 0.76, 0.56, 0.34, 0.14, 0.02, 0, 0, 0, 0, 0]

# The plan keeps every limit for any deviation of these profiles within the bounds given here.
# `gridgas uncertainty` derives the figures from past forecasts.
uncertainty:
  load: {deviation: 0.1}                  # up to 10 % off, all day
  sun: {deviation: 0.3, budget_hours: 6}  # up to 30 % off, in at most 6 hours

# Trade with the main grid. To read downloaded prices, write buy_price: {file: prices.csv}
exchange:
  buy_price: [72, 68, 65, 64, 66, 75, 98, 125, 132, 110, 88, 70,
              58, 52, 55, 68, 90, 128, 165, 190, 172, 135, 105, 84]
  sell_price: 40
  import_max_mw: 5
  export_max_mw: 2

# Each turbine needs an offtake of the same name in gas.yaml.
turbines:
  - name: MT1
    bus: works
    p_min_mw: 0.25
    p_max_mw: 1.0
    q_max_mvar: 0.3
    fuel: {alpha: 0.24, beta: 2.35, gamma: 0.36}  # MW of gas = alpha + beta P + gamma P^2
    # A datasheet's curve is usually on the lower heating value: add `basis: lower` to `fuel`.
    start_cost: 12
    # min_up_hours: 2
    # ramp_mw_per_hour: 0.5
    # heat: {site: school, per_mw: 1.3}  # with `heat_sites` below

renewables:
  - {name: solar park, bus: farm, p_mw: 0.8, profile: sun}

# batteries:
#   - {name: B1, bus: farm, capacity_mwh: 1, initial_mwh: 0.5, charge_max_mw: 0.5, discharge_max_mw: 0.5}
# heat_sites:
#   - {name: school, demand_mw: 1, profile: load, heat_pumps: [{name: HP1, bus: town, max_mw: 1.2, cop: 3}]}
# air_conditioners:
#   - {name: AC1, bus: town, p_mw: 0.2, profile: load, cycle: {on_minutes: 7, off_minutes: 3}}

# A radial feeder; naming a bus creates it. `gridgas import` converts a MATPOWER or pandapower one.
feeder:
  model: ac  # the full AC power flow; `lindistflow` leaves losses out
  base_kv: 11
  slack_bus: substation
  voltage_min_pu: 0.95
  voltage_max_pu: 1.05
  lines:
    - {from: substation, to: town, r_ohm: 0.6, x_ohm: 0.5}
    - {from: town, to: works, r_ohm: 1.1, x_ohm: 0.8}
    - {from: town, to: farm, r_ohm: 1.4, x_ohm: 0.9}

loads:
  - {bus: town, p_mw: 1.4, q_mvar: 0.5, profile: load}
  - {bus: works, p_mw: 1.1, q_mvar: 0.5, profile: load}
  - {bus: farm, p_mw: 0.3, q_mvar: 0.1, profile: load}
