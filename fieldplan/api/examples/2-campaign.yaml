# Decide how many wells to drill, where, and in what order.
name: Drilling campaign
model: {generate: {kind: channelized, cells: [15, 15, 2], realizations: 2}}
life: 8 years
economics: {oil_price: 60 /stb, water_production_cost: 5 /stb, water_injection_cost: 5 /stb,
            discount_rate: 8%, well_cost: 8e6}
wells:
  max_count: 8
  drilling_time: 90 days
  producers: {bhp: 3000 psi}
  injectors: {bhp: 4600 psi}
vary: [count, type, location, order]
simulations: 300
