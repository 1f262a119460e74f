# The drilling order under a falling oil price, with costs by type and length.
model:
  generate: {kind: channelized, cells: [15, 15, 2], realizations: 1}
life: 3000 days
economics:
  prices: prices.csv  # the generated field starts on 1 January 2025
  water_production_cost: 5 /stb
  water_injection_cost: 5 /stb
  discount_rate: 10%
  well_cost: {producer: 8e6, injector: 6e6, vertical: 1500 /ft}
  discount_well_costs: true
wells:
  initial: deck
  drilling_time: 120 days
  producers: {bhp: 3000 psi}
  injectors: {bhp: 4600 psi}
stages:
  - {vary: [order], method: ga, population: 12, simulations: 150}
