# Choose the types, places and pressures of eight wells in a generated channelized field,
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
vary: [type, location, controls]
simulations: 400  # full runs, or the same work on upscaled models and gradients
seed: 1
