# Search on one to three of twenty realizations. The result is still scored on all of them.
model:
  generate: {kind: channelized, cells: [15, 15, 2], realizations: 20}
life: 3000 days
economics:
  oil_price: 50 /stb
  water_production_cost: 5 /stb
  water_injection_cost: 5 /stb
  discount_rate: 10%
  well_cost: 60e6
wells:
  initial: deck
  min_spacing: 2 cells
  producers: {bhp: 3000 psi}
  injectors: {bhp: 4600 psi}
stages:
  - vary: [count, type, location]
    method: iterative
    population: 12
    local_search: [gps]
    subset: adaptive  # or per-step, fixed, all
    simulations: 1000
