# Place slanted wells, then let the producers bend, within limits that a driller would set.
name: curved-wells
model:
  generate: {kind: channelized, cells: [20, 20, 3], realizations: 1, seed: 1}
life: 3000 days
economics:
  oil_price: 50 /stb
  water_production_cost: 5 /stb
  water_injection_cost: 5 /stb
  discount_rate: 10%
  well_cost: {each: 5e6, vertical: 1500 /ft, horizontal: 3000 /ft}
wells:
  min_spacing: 500 ft
  max_dogleg: 3 deg/100ft
  producers: {bhp: 2000 psi, min_length: 500 ft, max_length: 4000 ft}
  injectors: {bhp: 6000 psi, max_length: 2000 ft, bounds: {y: [3000, 7000]}}
  initial:
    - {name: P1, type: producer, path: [[1000, 1200, 4820], [3000, 1200, 4820]]}
    - {name: P2, type: producer, path: [[9000, 1200, 4870], [7000, 1200, 4870]]}
    - {name: P3, type: producer, path: [[4000, 8800, 4820], [6000, 8800, 4860]]}
    - {name: I1, type: injector, path: [[4700, 4900, 4800], [5300, 4900, 4940]]}
stages:
  - {vary: [trajectory], method: stosag, simulations: 200}
  - {vary: [trajectory], method: gps, simulations: 150}
  - {vary: [trajectory], method: stosag, segments: {producer: 6}, simulations: 150}
seed: 1
