"""Writes a small generated field with twelve realizations: `python write_field.py FOLDER`."""

import sys
from pathlib import Path

from fieldplan.simulator.synthetic import channelized

folder = Path(sys.argv[1])
realizations = channelized((15, 15, 2), 12, 1)
first = realizations["realization-1"]
files = {"FIELD.DATA": first.contents[first.main], "ROCK.INC": first.contents["ROCK.INC"]}
files |= {f"rock/{name}.INC": deck.contents["ROCK.INC"] for name, deck in realizations.items()}
for name, content in files.items():
    (folder / name).parent.mkdir(parents=True, exist_ok=True)
    (folder / name).write_bytes(content)
