# Choose the types, places and pressures of eight wells in a channelized field.
name: Waterflood
model: {generate: {kind: channelized, cells: [20, 20, 3], realizations: 4}}
life: 8 years
economics: {oil_price: 60 /stb, water_production_cost: 5 /stb, water_injection_cost: 5 /stb,
            discount_rate: 8%, well_cost: 8e6}
wells:
  initial: deck
  producers: {bhp: {min: 2000 psi, max: 3800 psi, initial: 3000 psi}}
  injectors: {bhp: {min: 3800 psi, max: 6000 psi, initial: 4600 psi}}
  min_spacing: 2 cells
vary: [type, location, controls]
simulations: 300
