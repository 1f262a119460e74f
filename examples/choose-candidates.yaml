# Choose five of eleven paths and their types, then the drilling order, then the pressures.
model:
  generate: {kind: channelized, cells: [15, 15, 2], realizations: 1}
life: 3000 days
economics:
  oil_price: 50 /stb
  water_production_cost: 5 /stb
  water_injection_cost: 5 /stb
  discount_rate: 10%
wells:
  candidates: candidates.csv  # each with its own cost
  count: 5
  drilling_time: 90 days
  producers:
    bhp: {min: 3000 psi, max: 3800 psi}
    max_water_cut: 98%
  injectors:
    bhp: {min: 3800 psi, max: 4600 psi}
stages:
  - {vary: [selection, type], method: ga, population: 20, simulations: 300}
  - {vary: [order], method: ga, population: 10, simulations: 60}
  - {vary: [controls], method: stosag, control_steps: 8, simulations: 60}
