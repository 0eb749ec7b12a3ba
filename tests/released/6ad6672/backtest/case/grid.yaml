currency: EUR
exchange:
  buy_price:
    file: prices.csv
  sell_price: 0.0
feeder:
  base_kv: 20.0
  lines:
  - from: 1
    r_ohm: 1.0
    to: 2
    x_ohm: 1.0
  - from: 2
    r_ohm: 1.0
    to: 3
    x_ohm: 1.0
  model: lindistflow
  slack_bus: 1
  voltage_max_pu: 1.1
  voltage_min_pu: 0.9
format: 1
horizon:
  date: '2024-06-01'
  step_minutes: 720
  timezone: Europe/Berlin
loads:
- bus: 3
  p_mw: 3.0
turbines:
- bus: 2
  fuel:
    alpha: 0.0
    beta: 2.0
  name: good
  p_max_mw: 1.0
- bus: 3
  fuel:
    alpha: 0.0
    beta: 4.0
  name: poor
  p_max_mw: 1.0
