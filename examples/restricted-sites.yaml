# Improve an engineer's plan, where one well is committed and part of the field is off limits.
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
  initial:
    - {name: P1, type: producer, cell: [3, 3]}
    - {name: P2, type: producer, cell: [12, 12]}
    - {name: I1, type: injector, cell: [3, 12]}
  max_count: 8
  min_spacing: 1500 ft
  fixed: [P1]  # always drilled, here and as a producer
  regions:
    I1: {i: [1, 5]}  # stays in the west
  forbidden:
    - {i: [7, 9], j: [6, 10]}
  producers: {bhp: 3000 psi}
  injectors: {bhp: 4600 psi}
stages:
  - {vary: [count, type, location], method: mixed-ga, population: 20, simulations: 600}
