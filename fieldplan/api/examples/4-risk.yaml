# Find what giving up a little mean NPV buys in the worst realization.
name: Downside risk
model: {generate: {kind: channelized, cells: [12, 12, 2], realizations: 6}}
life: 8 years
economics: {oil_price: 60 /stb, water_production_cost: 5 /stb, water_injection_cost: 5 /stb,
            discount_rate: 8%, well_cost: 8e6}
wells: {initial: deck, producers: {bhp: 3000 psi}, injectors: {bhp: 4600 psi}}
stages:
  - {vary: [location], method: auto, simulations: 200}
  - {vary: [location], method: gps, objective: min, keep_mean: [100%, 98%, 95%], simulations: 300}
