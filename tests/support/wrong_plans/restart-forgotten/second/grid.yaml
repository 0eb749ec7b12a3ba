format: 1
currency: EUR
horizon: {date: '2027-01-15', timezone: UTC, step_minutes: 180}
profiles:
  load: [0.5, 0.5, 0.7, 0.9, 0.9, 1, 1, 0.7]
uncertainty:
  load: {deviation: 0.1, budget_hours: 9}
exchange: {buy_price: 150, sell_price: 40}
turbines:
- name: T1
  bus: b
  p_min_mw: 0.25
  p_max_mw: 1
  fuel: {alpha: 0.2, beta: 2.4}
  start_cost: 10
  ramp_mw_per_hour: 0.2
  heat: {site: S, per_mw: 1}
- name: T2
  bus: b
  p_min_mw: 0.25
  p_max_mw: 0.8
  fuel: {alpha: 0.2, beta: 2.7}
  start_cost: 50
  min_up_hours: 6
  min_down_hours: 3
  ramp_mw_per_hour: 0.1
batteries:
- {name: BAT, bus: b, capacity_mwh: 2, initial_mwh: 1, charge_max_mw: 0.4, discharge_max_mw: 0.4,
  charge_efficiency: 0.9}
heat_sites:
- name: S
  demand_mw: 0.6
  profile: load
  boilers:
  - {name: B, max_mw: 1, efficiency: 0.9}
  store: {capacity_mwh: 2, initial_mwh: 0.5, max_mw: 0.4}
feeder:
  model: lindistflow
  base_kv: 11
  slack_bus: a
  lines:
  - {from: a, to: b, r_ohm: 0.6, x_ohm: 0.5}
loads:
- {bus: b, p_mw: 2.2, profile: load}
measured:
  time: '2027-01-15T06:00:00+00:00'
  turbines:
    T2:
      hours_in_state: 3
      running: false
