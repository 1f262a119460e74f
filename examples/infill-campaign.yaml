# Four wells now with two rigs, and two more after three years. One stage decides everything.
model:
  generate: {kind: channelized, cells: [15, 15, 2], realizations: 1}
life: 3000 days
economics:
  oil_price: 50 /stb
  water_production_cost: 5 /stb
  water_injection_cost: 5 /stb
  discount_rate: 10%
  discount_well_costs: true  # so a later well costs less
wells:
  candidates: candidates.csv
  count: 6  # in all
  drilling_time: 90 days
  rigs: 2
  infill:
    - {start: 3 years, count: 2, rigs: 1}
  producers:
    bhp: {min: 3000 psi, max: 3800 psi}
  injectors:
    bhp: {min: 3800 psi, max: 4600 psi}
stages:
  - vary: [selection, type, order, controls]
    method: ga
    population: 20
    control_steps: 2
    simulations: 400
