# Move eight wells in a generated channelized field, then tune their pressures,
# for the best mean NPV of three realizations.
name: demo
model:
  generate: {kind: channelized, cells: [25, 25, 3], realizations: 3, seed: 1}
life: 3000 days
economics:
  oil_price: 50 /stb
  water_production_cost: 5 /stb
  water_injection_cost: 5 /stb
  discount_rate: 10%
  well_cost: 8e6
wells:
  initial: deck  # six producers and two injectors, all vertical
  producers:
    bhp: {min: 2000 psi, max: 3800 psi, initial: 3000 psi}
  injectors:
    bhp: {min: 3800 psi, max: 6000 psi, initial: 4600 psi}
  min_spacing: 2 cells
stages:
  - {vary: [type], method: ga, population: 8, simulations: 120}
  - {vary: [location], method: stosag, simulations: 150}
  - {vary: [location], method: gps, simulations: 120}
  - {vary: [controls], method: stosag, control_steps: 5, simulations: 150}
seed: 1
