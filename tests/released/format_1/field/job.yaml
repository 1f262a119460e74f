name: succeeded
model: {deck: FIELD.DATA, realizations: {ROCK.INC: rock/*.INC}}
life: 720 days
economics: {oil_price: 60 /stb, water_production_cost: 5 /stb, discount_rate: 8%, well_cost: 1e6}
wells:
  producers: {bhp: {min: 2000 psi, max: 3800 psi, initial: 3000 psi}}
  injectors: {bhp: {min: 3800 psi, max: 6000 psi, initial: 4600 psi}}
  initial:
    - {name: P1, type: producer, path: [[1500, 1500, 4820], [3500, 1500, 4880]]}
    - {name: P2, type: producer, cell: [12, 12]}
    - {name: I1, type: injector, cell: [8, 8]}
stages:
  - {vary: [location, controls], method: auto, control_steps: 2, simulations: 24}
  - {vary: [location], method: gps, objective: min, keep_mean: [100%, 95%], simulations: 12}
