# Find the best mean NPV, then what giving up a little of it buys in the worst realization.
name: risk-sweep
model:
  generate: {kind: channelized, cells: [15, 15, 3], realizations: 8, seed: 1}
life: 3000 days
economics:
  oil_price: 50 /stb
  water_production_cost: 5 /stb
  water_injection_cost: 5 /stb
  discount_rate: 10%
  well_cost: 8e6
wells:
  initial: deck
  producers: {bhp: 3000 psi}
  injectors:
    bhp: {min: 3800 psi, max: 6000 psi, initial: 4600 psi}
  min_spacing: 2 cells
stages:
  - {vary: [location, controls], method: stosag, control_steps: 2, simulations: 600}
  - {vary: [location], method: gps, objective: min, keep_mean: [100%, 99%, 97%], simulations: 600}
seed: 1
