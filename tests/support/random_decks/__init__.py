"""Small decks drawn from a seed, and the checks that are made on each.

description.py  a deck as keywords with typed items, and the forms in which it can be written
draws.py        seeded random choices
grid.py         GRID and EDIT
fluids.py       PROPS, REGIONS and SOLUTION
wells.py        SCHEDULE
rock.py         a field model's rock: compaction, numerical aquifers, dated changes and more
field_wells.py  a field model's SCHEDULE, with lift.py, segments.py and groups.py
generator.py    `describe`, which draws a whole deck
reference.py    OPM Flow's answer at two step sizes, cached on disk
causes.py       whether our warnings name the cause of a difference from Flow
checks.py       the comparison with Flow, and the changes that must not matter
"""
