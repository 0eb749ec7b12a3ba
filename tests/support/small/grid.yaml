# Every private name contains SECRET, and every private number ends in 31415: the privacy test looks for them.
format: 1
name: SECRET feeder
currency: EUR
horizon: {start: '2026-07-15T00:00:00+02:00', steps: 4, step_minutes: 360}
profiles:
  SECRET load: [0.5031415, 0.9031415, 1.0031415, 0.7031415]
uncertainty:
  SECRET load: {deviation: 0.1031415}
exchange:
  buy_price: [38.31415, 120.31415, 160.31415, 90.31415]
  sell_price: [28.31415, 90.31415, 120.31415, 60.31415]
turbines:
- {name: MT1, bus: SECRET b, p_min_mw: 0.2031415, p_max_mw: 1.0031415, start_cost: 12.31415,
  fuel: {alpha: 0.2431415, beta: 2.3531415, gamma: 0.3631415}}
- {name: MT2, bus: SECRET c, p_min_mw: 0.1531415, p_max_mw: 0.8031415, start_cost: 10.31415,
  fuel: {alpha: 0.2031415, beta: 2.4531415, gamma: 0.4531415}}
loads:
- {bus: SECRET b, p_mw: 1.2031415, q_mvar: 0.3031415, profile: SECRET load}
- {bus: SECRET c, p_mw: 0.9031415, q_mvar: 0.2031415, profile: SECRET load}
feeder:
  model: lindistflow
  base_kv: 12.6631415
  slack_bus: SECRET a
  voltage_min_pu: 0.9031415
  voltage_max_pu: 1.0531415
  lines:
  - {from: SECRET a, to: SECRET b, r_ohm: 1.0031415, x_ohm: 0.7031415}
  - {from: SECRET b, to: SECRET c, r_ohm: 1.2031415, x_ohm: 0.8031415}
