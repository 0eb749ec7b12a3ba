format: 1
currency: EUR
horizon: {date: '2027-01-15', timezone: UTC, step_minutes: 180}
profiles:
  load: [0.4, 0.4, 0.8, 0.7, 0.7, 0.9, 1, 0.6]
uncertainty:
  load: {deviation: 0.1}
supplies:
- {name: gate, node: g, pressure_bar: 5, max_mw: 6.5, price: 30, max_mwh: 120}
offtakes:
- {name: T1, node: w}
- {name: T2, node: w}
- {name: B, node: w}
tanks:
- {name: K, node: w, max_mwh: 6, initial_mwh: 2, inject_max_mw: 1, withdraw_max_mw: 1,
  inject_cost: 1}
network:
  pressure_min_bar: 3
  pipes:
  - {from: g, to: w, weymouth_mw_per_bar: 3}
loads:
- {node: w, flow_mw: 3, profile: load}
measured:
  supplies_mwh:
    gate: 48.1
  time: '2027-01-15T09:00:00+00:00'
