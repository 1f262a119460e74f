# The gradient method on drilling priorities, to compare with the genetic algorithm.
model:
  generate: {kind: channelized, cells: [15, 15, 2], realizations: 1}
life: 3000 days
economics:
  oil_price: 50 /stb
  water_production_cost: 5 /stb
  water_injection_cost: 5 /stb
  discount_rate: 10%
  well_cost: 8e6
wells:
  candidates: deck  # its eight wells
  count: 5
  drilling_time: 90 days
  producers: {bhp: 3000 psi}
  injectors: {bhp: 4600 psi}
stages:
  - {vary: [selection, type, order], method: priority-stosag, population: 20, simulations: 300}
