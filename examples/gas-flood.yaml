# Turn four vertical wells into slanted ones in a dipping field under a gas cap.
name: gas-flood
model:
  generate: {kind: oseberg, cells: [18, 9, 5], realizations: 1, seed: 1}
life: 3900 days
economics:
  oil_price: 50 /stb
  water_production_cost: 5 /stb
  gas_production_cost: 0
  gas_injection_cost: 1.5 /Mscf
  discount_rate: 10%
  well_cost: {vertical: 1524 /ft, horizontal: 3048 /ft}
wells:
  initial: deck
  min_spacing: 500 ft
  max_length: 4000 ft
  producers:
    bhp: 2000 psi
    max_oil_rate: 100000 stb/day
    max_water_cut: 98%
    max_gor: 561 Mscf/stb
    bounds: {x: [10200, 14900]}  # the oil, from the gas cap down to the tar mat
  gas_injectors:
    rate: 100 MMscf/day
    max_bhp: 6000 psi
    bounds: {x: [0, 10200]}  # the gas cap
stages:
  - {vary: [trajectory], method: stosag, trajectory_step: 2, simulations: 160}
  - {vary: [trajectory], method: gps, simulations: 140}
seed: 1
