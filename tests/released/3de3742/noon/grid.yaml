format: 1
currency: EUR
horizon: {start: '2026-07-15T00:00:00Z', steps: 4, step_minutes: 60}
profiles:
  load: [0.3, 0.4, 1.0, 0.7]
  sun: [0.0, 0.5, 0.5, 0.0]
  cooling: [0.0, 0.0, 1.0, 1.0]
uncertainty:
  load: {deviation: 0.1}
  sun: {deviation: 0.2}
exchange:
  buy_price: [30.0, 30.0, 150.0, 15.0]
  sell_price: 10.0
turbines:
- name: G
  bus: '1'
  p_min_mw: 0.2
  p_max_mw: 1.0
  q_max_mvar: 0.2
  fuel: {alpha: 0.0, beta: 3.0}
  start_cost: 5.0
  min_up_hours: 2.0
  available: [0.0, 1.0, 1.0, 1.0]
  heat: {site: H, per_mw: 1.2}
  ramp_mw_per_hour: 0.8
renewables:
- {name: PV, bus: '1', p_mw: 0.3, profile: sun}
air_conditioners:
- name: AC
  bus: '1'
  p_mw: 0.1
  cycle: {on_minutes: 7.0, off_minutes: 3.0}
ice_storages:
- {name: I, bus: '1', cooling_mw: 0.3, profile: cooling, chiller_min_mw: 0.05, chiller_max_mw: 0.5, cop: 3.0, capacity_mwh: 0.4,
  melt_max_mw: 0.3}
batteries:
- {name: B, bus: '1', capacity_mwh: 0.1, charge_max_mw: 0.1, discharge_max_mw: 0.1}
heat_sites:
- name: H
  demand_mw: 0.4
  boilers:
  - {name: K, max_mw: 0.5, efficiency: 0.9}
  heat_pumps:
  - {name: P, bus: '1', max_mw: 0.2, cop: 3.0}
  store: {capacity_mwh: 0.4, initial_mwh: 0.1, max_mw: 0.2}
feeder:
  model: lindistflow
  base_kv: 10.0
  slack_bus: '0'
  voltage_min_pu: 0.95
  lines:
  - {from: '0', to: '1', r_ohm: 6.0, x_ohm: 3.0}
loads:
- {bus: '1', p_mw: 1.5, q_mvar: 0.3, profile: load}
