# Every private name contains SECRET, and every private number ends in 31415: the privacy test looks for them.
format: 1
name: SECRET network
currency: EUR
horizon: {start: '2026-07-15T00:00:00+02:00', steps: 4, step_minutes: 360}
profiles:
  SECRET heat: [0.4031415, 0.8031415, 1.0031415, 0.6031415]
uncertainty:
  SECRET heat: {deviation: 0.1031415}
supplies:
- {name: SECRET gate, node: SECRET x, pressure_bar: 5.0031415, max_mw: 6.0031415, price: 17.31415}
offtakes:
- {name: MT1, node: SECRET y}
- {name: MT2, node: SECRET z}
loads:
- {node: SECRET z, flow_mw: 2.0031415, profile: SECRET heat}
network:
  pressure_min_bar: 3.5031415
  pressure_max_bar: 5.1031415
  pipes:
  - {from: SECRET x, to: SECRET y, weymouth_mw_per_bar: 4.0031415}
  - {from: SECRET y, to: SECRET z, weymouth_mw_per_bar: 2.0031415}
