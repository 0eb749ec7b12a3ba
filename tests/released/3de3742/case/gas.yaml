format: 1
currency: EUR
horizon: {start: '2026-07-15T00:00:00Z', steps: 4, step_minutes: 60}
profiles:
  heat: [0.5, 0.5, 1.0, 1.0]
uncertainty:
  heat: {deviation: 0.2}
supplies:
- {name: gate 0, node: '0', price: 20.0, pressure_bar: 5.0}
- {name: bio, node: '1', price: 10.0, max_mw: 0.1}
offtakes:
- {name: G, node: '1'}
- {name: K, node: '1'}
tanks:
- {name: T, node: '1', max_mwh: 1.0, initial_mwh: 0.0, inject_max_mw: 1.0, withdraw_max_mw: 1.0}
loads:
- {node: '1', flow_mw: 0.6, profile: heat}
network:
  pressure_min_bar: 3.0
  pressure_max_bar: 5.0
  pipes:
  - {from: '0', to: '1', weymouth_mw_per_bar: 0.55}
