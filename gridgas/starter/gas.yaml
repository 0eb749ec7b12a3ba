# The gas operator's case: a small network to start from. Only the gas operator reads this file.
#   gridgas check gas.yaml         validates it
# Gas is in MW and MWh of fuel. Pressures are absolute in `_bar` keys and gauge in `_barg` keys.
# docs/case-format.md has every key.
format: 1
name: Example gas network

# The currency and horizon must be the same in grid.yaml.
currency: EUR
horizon: {date: 2026-07-15, timezone: Europe/Berlin, step_minutes: 60}

profiles:
  load: [0.36, 0.32, 0.30, 0.30, 0.34, 0.48, 0.72, 0.84, 0.74, 0.64, 0.72, 0.90,
         0.88, 0.68, 0.58, 0.58, 0.68, 0.88, 1.00, 0.96, 0.84, 0.68, 0.54, 0.42]

uncertainty:
  load: {deviation: 0.1}  # up to 10 % off, all day

# A supply keeps its node at a fixed pressure. To read downloaded prices, write price: {file: gas.csv, unit: USD/MMBtu}
supplies:
  - {name: city gate, node: gate, pressure_barg: 4.0, max_mw: 8, price: 32}

# An offtake is the node at which a turbine takes its gas. Each turbine in grid.yaml needs one of its name.
offtakes:
  - {name: MT1, node: works}

# tanks:
#   - {name: tank, node: works, max_mwh: 6, initial_mwh: 2, inject_max_mw: 1, withdraw_max_mw: 1}

# The network may be radial or meshed; naming a node creates it. `gridgas import` converts a pandapipes one.
network:
  pressure_min_barg: 2.5
  pipes:
    - {from: gate, to: town, length_m: 4000, diameter_mm: 100}
    - {from: town, to: works, length_m: 2500, diameter_mm: 80}

loads:
  - {node: town, flow_mw: 3.0, profile: load}
  - {node: works, flow_m3_per_h: 60, profile: load}
