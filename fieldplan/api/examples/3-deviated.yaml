# Steer three deviated wells within limits on their length and spacing.
name: Deviated wells
model: {generate: {kind: channelized, cells: [20, 20, 3], realizations: 2}}
life: 8 years
economics: {oil_price: 60 /stb, water_production_cost: 5 /stb, water_injection_cost: 5 /stb,
            discount_rate: 8%, well_cost: 8e6}
wells:
  min_spacing: 500 ft
  max_length: 3000 ft
  producers: {bhp: 2500 psi}
  injectors: {bhp: 5000 psi}
  initial:
    - {name: P1, type: producer, path: [[1500, 1500, 4820], [3500, 1500, 4880]]}
    - {name: P2, type: producer, path: [[8000, 8500, 4820], [6000, 8500, 4880]]}
    - {name: I1, type: injector, path: [[4500, 5000, 4810], [5500, 5000, 4930]]}
vary: [trajectory]
simulations: 200
