# How many wells, of which type and where. With no plan given, it starts from a map of the oil.
model:
  generate: {kind: channelized, cells: [15, 15, 2], realizations: 1}
life: 3000 days
economics:
  oil_price: 50 /stb
  water_production_cost: 5 /stb
  water_injection_cost: 5 /stb
  discount_rate: 10%
  well_cost: 60e6
wells:
  max_count: 10
  min_spacing: 3 cells
  producers: {bhp: 3000 psi}
  injectors: {bhp: 4600 psi}
stages:
  # mixed-ga and genocop take the same keys
  - {vary: [count, type, location], method: iterative, population: 20, simulations: 600}
