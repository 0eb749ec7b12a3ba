# The same town's gas network. Morning and evening, the homes and the heating plant compete for one main.
format: 1
name: Town gas network
currency: EUR
horizon: {date: 2027-01-14, timezone: Europe/Berlin, step_minutes: 60}
profiles:
  homes: [0.46, 0.45, 0.45, 0.48, 0.58, 0.78, 0.96, 1.00, 0.92, 0.82, 0.74, 0.70,
          0.68, 0.66, 0.68, 0.76, 0.88, 0.98, 1.00, 0.96, 0.86, 0.72, 0.58, 0.50]
uncertainty:
  homes: {deviation: 0.08}
supplies:
- {name: city gate, node: gate, pressure_barg: 4.0, price: 38}
- {name: biomethane, node: estate, max_mw: 1.0, max_mwh: 10, price: 52}
offtakes:
- {name: CHP centre, node: plant}
- {name: boiler centre, node: plant}
- {name: CHP hospital, node: hospital}
- {name: boiler hospital, node: hospital}
loads:
- {name: old town, node: market, flow_mw: 4.5, profile: homes}
- {name: estate, node: estate, flow_mw: 3.5, profile: homes}
network:
  pressure_min_barg: 2.0
  pressure_max_barg: 4.0
  pipes:
  - {from: gate, to: market, weymouth_mw_per_bar: 5.2}
  - {from: market, to: plant, weymouth_mw_per_bar: 4.4}
  - {from: plant, to: estate, weymouth_mw_per_bar: 3.2}
  - {from: market, to: hospital, weymouth_mw_per_bar: 2.0}
