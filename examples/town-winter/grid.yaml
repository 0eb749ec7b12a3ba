# A made-up town on a cold January day. Its utility runs the 10 kV feeder and two heat networks.
format: 1
name: Town feeder and district heating
currency: EUR
horizon: {date: 2027-01-14, timezone: Europe/Berlin, step_minutes: 60}
profiles:
  load: [0.48, 0.44, 0.42, 0.42, 0.45, 0.54, 0.72, 0.86, 0.88, 0.85, 0.84, 0.86,
         0.85, 0.82, 0.80, 0.82, 0.90, 1.00, 0.99, 0.93, 0.84, 0.74, 0.64, 0.54]
  heat: [0.56, 0.55, 0.55, 0.57, 0.64, 0.80, 0.96, 1.00, 0.94, 0.86, 0.79, 0.74,
         0.71, 0.70, 0.72, 0.78, 0.87, 0.95, 0.98, 0.96, 0.90, 0.80, 0.68, 0.60]
  sun: [0, 0, 0, 0, 0, 0, 0, 0, 0.02, 0.10, 0.20, 0.27, 0.28, 0.23, 0.13, 0.03, 0, 0, 0, 0, 0, 0, 0, 0]
uncertainty:
  load: {deviation: 0.05}
  heat: {deviation: 0.08}
exchange:
  buy_price: [72, 68, 65, 64, 67, 78, 112, 158, 166, 138, 118, 108,
              102, 104, 116, 134, 162, 198, 190, 156, 128, 108, 94, 80]
  sell_price: [57, 53, 50, 49, 52, 63, 97, 143, 151, 123, 103, 93,
               87, 89, 101, 119, 147, 183, 175, 141, 113, 93, 79, 65]
turbines:
- name: CHP centre
  bus: plant
  p_min_mw: 0.8
  p_max_mw: 2.0
  q_max_mvar: 0.6
  fuel: {alpha: 0.35, beta: 2.15, basis: lower}  # 43 % efficient at full load, by its datasheet
  heat: {site: centre, per_mw: 1.05}
  running_cost: 9
  start_cost: 40
  start_fuel_mwh: 0.2
  ramp_mw_per_hour: 0.8
  min_up_hours: 3
  initially_on: true
  initial_mw: 1.0
- name: CHP hospital
  bus: hospital
  p_min_mw: 0.25
  p_max_mw: 0.6
  q_max_mvar: 0.2
  fuel: {alpha: 0.12, beta: 2.3, basis: lower}
  heat: {site: hospital, per_mw: 1.15}
  running_cost: 12
  start_cost: 15
heat_sites:
- name: centre
  demand_mw: 4.2
  profile: heat
  boilers:
  - {name: boiler centre, max_mw: 4.0, efficiency: 0.88}
  heat_pumps:
  - name: river
    bus: river
    max_mw: 1.6
    cop: [2.5, 2.5, 2.5, 2.4, 2.4, 2.4, 2.4, 2.4, 2.5, 2.6, 2.7, 2.8,
          2.8, 2.8, 2.8, 2.7, 2.6, 2.6, 2.5, 2.5, 2.5, 2.5, 2.5, 2.5]
  store: {capacity_mwh: 6, initial_mwh: 2, max_mw: 1.5, loss_per_hour: 0.003}
- name: hospital
  demand_mw: 0.9
  profile: heat
  dump: false
  boilers:
  - {name: boiler hospital, max_mw: 1.2, efficiency: 0.9}
renewables:
- {name: roofs, bus: estate, p_mw: 1.2, profile: sun}
feeder:
  model: ac
  base_kv: 10
  slack_bus: substation
  voltage_min_pu: 0.95
  voltage_max_pu: 1.05
  lines:
  - {from: substation, to: market, r_ohm: 0.31, x_ohm: 0.18, max_mva: 5.5}
  - {from: market, to: plant, r_ohm: 0.25, x_ohm: 0.14, max_mva: 4.5}
  - {from: plant, to: river, r_ohm: 0.32, x_ohm: 0.12, max_mva: 3.0}
  - {from: river, to: estate, r_ohm: 0.64, x_ohm: 0.24, max_mva: 3.0}
  - {from: market, to: hospital, r_ohm: 0.48, x_ohm: 0.18, max_mva: 3.0}
  - {from: hospital, to: works, r_ohm: 0.58, x_ohm: 0.21, max_mva: 3.0}
loads:
- {name: old town, bus: market, p_mw: 1.3, q_mvar: 0.4, profile: load}
- {name: estate, bus: estate, p_mw: 1.1, q_mvar: 0.3, profile: load}
- {name: hospital, bus: hospital, p_mw: 0.7, q_mvar: 0.25, profile: load}
- {name: works, bus: works, p_mw: 0.9, q_mvar: 0.35, profile: load}
