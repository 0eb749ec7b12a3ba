currency: EUR
format: 1
horizon:
  date: '2024-06-01'
  step_minutes: 720
  timezone: Europe/Berlin
loads:
- flow_mw: 1.0
  node: 2
network:
  pipes:
  - from: 1
    to: 2
    weymouth_mw_per_bar: 5.0
  pressure_min_bar: 2.0
offtakes:
- name: poor
  node: 2
- name: good
  node: 2
supplies:
- max_mw: 4.0
  name: gate
  node: 1
  pressure_bar: 5.0
  price: 20.0
