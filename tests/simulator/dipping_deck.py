"""A dipping reservoir of 1,440 cells, most of which hold only water."""

from fieldplan.simulator.deck import collect_files, read_deck

_TOPS = " ".join(f"{2000 + 6 * i}" for _ in range(6) for i in range(40))
_REGIONS = " ".join(["25*1 15*2"] * 36)
_DECK = f"""RUNSPEC
DIMENS
 40 6 6 /
OIL
WATER
{{phases}}
METRIC
EQLDIMS
 2 /
EQLOPTS
 THPRES /
AQUDIMS
 4* 1 40 /
{{options}}
START
 1 JAN 2020 /
GRID
DX
 1440*100 /
DY
 1440*100 /
DZ
 1440*3 /
TOPS
 {_TOPS} /
PORO
 1440*0.2 /
PERMX
 480*600 480*80 480*300 /
COPY
 PERMX PERMY /
 PERMX PERMZ /
/
PROPS
DENSITY
 850 1020 0.9 /
PVTW
 200 1.02 4E-5 0.4 0 /
{{rock}}
SWOF
 0.2 0 1 0.4
 0.5 0.1 0.3 0.1
 0.8 0.5 0 0.03
 1 1 0 0.02 /
{{fluids}}
REGIONS
EQLNUM
 {_REGIONS} /
SOLUTION
EQUIL
 2012 200 2060 0 {{gas_contact}} 0 /
 2012 200 2060 0 {{gas_contact}} 0 /
THPRES
 1 2 3 /
/
AQUFETP
 1 2240 1* 1E8 1E-4 50 /
/
AQUANCON
 1 40 40 1 6 1 6 I+ /
/
SCHEDULE
WELSPECS
 P G 5 3 1* OIL /
 I G 17 4 1* WATER /
/
COMPDAT
 P 2* 2 4 OPEN 2* 0.2 /
 I 2* 1 6 OPEN 2* 0.2 /
/
WCONPROD
 P OPEN LRAT 3* 700 1* 120 /
/
WCONINJE
 I {{injected}} 1* 300 /
/
TSTEP
 4*150 /
"""
_GAS = """PVTO
 20 50 1.1 2 /
 100 250 1.3 1
 350 1.28 1.1 /
/
PVDG
 50 0.02 0.013
 150 0.007 0.017
 350 0.0035 0.027 /
SGOF
 0 0 1 0
 0.3 0.2 0.3 0
 0.8 0.9 0 0 /"""
_OIL_AND_WATER = {
    "phases": "",
    "options": "",
    "rock": "ROCK\n 200 5E-5 /",
    "fluids": "PVDO\n 50 1.12 2\n 350 1.08 2.2 /",
    "gas_contact": 1900,
    "injected": "WATER OPEN RATE 300",
}
_THREE_PHASES = _OIL_AND_WATER | {"phases": "GAS\nDISGAS", "fluids": _GAS, "gas_contact": 2012}
CASES = {
    "oil and water": _OIL_AND_WATER,
    "gas into the water": _THREE_PHASES | {"injected": "GAS OPEN RATE 80000"},
    "compaction": _THREE_PHASES
    | {
        "options": "ROCKCOMP\n IRREVERS 1 /",
        "rock": "ROCKTAB\n 100 0.98 0.5\n 205 1 1\n 350 1.01 1.2 /",
    },
}


def dipping_deck(case, folder):
    path = folder / "DIPPING.DATA"
    path.write_text(_DECK.format(**CASES[case]))
    return read_deck(collect_files(path))
