"""IMPORT and GDFILE: arrays and grids from binary and formatted files."""

import io
import random
import subprocess

import numpy as np
import pytest
import resfo

from fieldplan.errors import InputError
from fieldplan.simulator.backends.flow import Flow
from fieldplan.simulator.backends.flow_deck import read_for_plans
from fieldplan.simulator.deck import collect_files, find_files, read_deck
from fieldplan.simulator.deck.export.writer import write_deck
from tests.simulator.deck.decks import array, deck_text, files_of, flow_faces, read, run_flow

PORO = np.linspace(0.1, 0.3, 36, dtype=np.float32)
PERMX = np.geomspace(1, 2000, 36)
ROCK = {"PORO": PORO, "PERMX": PERMX, "PERMY": PERMX / 2, "PERMZ": PERMX / 10}
GIVEN = "PRESSURE\n 36*200 /\nSWAT\n 36*0.3 /"
IMPORT = "IMPORT\n 'ROCK.BIN' /"


def packed(arrays, formatted=False):
    stream = io.StringIO() if formatted else io.BytesIO()
    kind = resfo.Format.FORMATTED if formatted else resfo.Format.UNFORMATTED
    resfo.write(stream, [(name.ljust(8), values) for name, values in arrays.items()], kind)
    return stream.getvalue().encode() if formatted else stream.getvalue()


def importing(content, **parts):
    return files_of(deck_text(**{"rock": IMPORT} | parts), {"ROCK.BIN": content})


@pytest.mark.parametrize("formatted", [False, True])
def test_imported_arrays_are_read_and_edited_like_text(formatted):
    edits = "MULTIPLY\n PERMX 2 1 2 /\n/"
    rock = "IMPORT -- from the geomodel\n ROCK.BIN" + " 'FORMATTED'" * formatted + " / a remark"
    ours = read_deck(importing(packed(ROCK, formatted), rock=rock, edits=edits)).model
    text = read(rock="".join(array(*pair) for pair in ROCK.items()), edits=edits).model
    assert ours.grid.pore_volume == pytest.approx(text.grid.pore_volume, rel=1e-6)
    assert ours.faces.transmissibility == pytest.approx(text.faces.transmissibility, rel=1e-6)


def test_an_import_fills_a_box_and_follows_paths():
    text = deck_text(edits="BOX\n 1 2 1 1 1 1 /\nIMPORT\n '$D\\ntg.bin' /\nENDBOX")
    tree = {"CASE.DATA": f"PATHS\n 'D' 'in' /\n/\n{text}".encode(), "other": b""}
    files = find_files("CASE.DATA", tree | {"in/NTG.BIN": packed({"NTG": np.array([0.5, 0.25])})})
    assert set(files.contents) == {"CASE.DATA", "in/NTG.BIN"}
    assert read_deck(files).model.grid.net_to_gross[:3].tolist() == [0.5, 0.25, 1]


def test_an_exported_deck_holds_the_imported_values_as_text():
    files = importing(packed(ROCK | {"ACTNUM": np.int32([1] * 30 + [0] + [1] * 5)}))
    deck = read_for_plans(files)
    exported = read_deck(files_of(write_deck(files, deck.schedule))).model.grid
    assert np.array_equal(exported.permeability, deck.model.grid.permeability)
    assert exported.pore_volume == pytest.approx(deck.model.grid.pore_volume, rel=1e-9)


def test_what_is_no_grid_array_is_skipped_with_a_warning_and_an_unknown_array_is_refused():
    [warning] = read_deck(importing(packed(ROCK | {"DIMENS": np.int32([4, 3, 3])}))).warnings
    assert "holds DIMENS" in warning
    with pytest.raises(InputError, match="FACIES is not supported"):
        read_deck(importing(packed(ROCK | {"FACIES": PORO})))


@pytest.mark.parametrize("name", ["INCLUDE", "PYINPUT", "IMPORT", "A\nIMPORT"])
def test_an_array_s_name_adds_no_unsafe_keyword_to_flow_s_deck(name):
    files = importing(packed(ROCK | {name: PORO}))
    try:
        text = write_deck(files, read_for_plans(files).schedule)
    except InputError:
        return
    assert name not in text


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "is empty"),
        (b"PORO\n 36*0.2 /\n", "needs INCLUDE"),
        (b"version https://git-lfs.github.com/spec/v1\n", "Git LFS"),
        (packed(ROCK)[:-9], "ends inside PERMZ"),
        (packed(ROCK) + b"\0\0\0\x10PO", "after PERMZ"),
        (packed(ROCK, True)[:-60], r"has 3\d of the 36 values of PERMZ"),
        (packed(ROCK, True).replace(b"E-01", b"x-01", 1), "text among the numbers of PORO"),
        (packed(ROCK | {"PORO": PORO[:30]}), "PORO: has 30 values in 'ROCK.BIN' where 36"),
        (packed(ROCK | {"PORO": PORO * np.nan}), "nan as value 1 of PORO"),
        (packed(ROCK | {"PORO": np.array([b"sand    "] * 36)}), "no numbers in PORO"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_file_is_named_with_the_line_that_imports_it(content, cause):
    with pytest.raises(InputError, match=cause) as refusal:
        read_deck(importing(content))
    line = deck_text(rock=IMPORT).splitlines().index("IMPORT") + 1
    assert refusal.value.place == f"CASE.DATA:{line}"
    assert "ROCK.BIN" in refusal.value.cause


@pytest.mark.parametrize("formatted", [False, True])
def test_no_damage_gives_another_kind_of_error(formatted):
    rng, whole, refused = random.Random(1), packed(ROCK, formatted), 0
    for _ in range(100):
        damaged = bytearray(whole[: rng.choice([None, rng.randrange(len(whole))])])
        if damaged:
            damaged[rng.randrange(min(len(damaged), 200))] = rng.randrange(256)
        try:
            read_deck(importing(bytes(damaged)))
        except InputError:
            refused += 1
    assert refused > 50


def test_a_missing_file_or_name_is_an_error(tmp_path):
    with pytest.raises(InputError, match=r"IMPORT: the file 'ROCK\.BIN' was not found"):
        read(rock=IMPORT)
    with pytest.raises(InputError, match="GDFILE needs a file name"):
        read(geometry="GDFILE\n/")
    (tmp_path / "CASE.DATA").write_text(deck_text(rock=IMPORT))
    (tmp_path / "ROCK.BIN").symlink_to("../gone/ROCK.BIN")
    with pytest.raises(InputError, match=r"is a link to \.\./gone/ROCK\.BIN, which does not exist"):
        collect_files(tmp_path / "CASE.DATA")


@pytest.fixture(scope="module")
def egrid(flow, tmp_path_factory):
    """The arrays of Flow's grid file for the deck with one inactive cell."""
    folder = tmp_path_factory.mktemp("egrid")
    (folder / "CASE.DATA").write_text(deck_text(edits="ACTNUM\n 5*1 0 30*1 /", units="NOSIM"))
    subprocess.run([flow, "CASE.DATA"], cwd=folder, capture_output=True, check=True)
    return {name.strip(): values for name, values in resfo.read(folder / "CASE.EGRID")}


@pytest.mark.parametrize(
    ("units", "before", "after"),
    [
        ("METRIC", "ACTNUM\n 0 35*1 /\n", ""),
        ("FIELD", "", "\nGRIDUNIT\n FEET /\nACTNUM\n 0 35*1 /"),
    ],
)
def test_a_grid_file_gives_flow_s_cells_and_faces(flow, tmp_path, egrid, units, before, after):
    (tmp_path / "G.EGRID").write_bytes(packed(egrid))
    geometry = f"{before}GDFILE\n 'G.EGRID' /{after}"
    theirs = run_flow(flow, tmp_path, deck_text(geometry=geometry, units=units, solution=GIVEN))
    model = read_deck(collect_files(tmp_path / "CASE.DATA")).model
    assert np.array_equal(model.grid.index.ravel() >= 0, theirs["PORV"] > 0)
    assert model.grid.pore_volume == pytest.approx(theirs["PORV"][theirs["PORV"] > 0], rel=1e-5)
    ours = dict(zip(map(tuple, model.faces.cells), model.faces.transmissibility, strict=True))
    assert ours == pytest.approx(flow_faces(theirs, model.grid), rel=1e-4)


def test_a_formatted_grid_file_is_found_without_its_extension(egrid):
    files = files_of(deck_text(geometry="GDFILE\n G F /"), {"G.FEGRID": packed(egrid, True)})
    assert read_deck(files).model.grid.pore_volume.sum() == pytest.approx(120000 - 2000)


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"ZCORN": None}, "has no ZCORN"),
        ({"ACTNUM": None, "ENDGRID": None}, "cut short"),
        ({"GRIDHEAD": np.int32([1, 4, 3, 2])}, "differs from DIMENS"),
        ({"GRIDHEAD": np.int32([2, 4, 3, 3])}, "only a corner-point grid"),
        ({"LGR": np.array([b"FINE    "])}, "local grids"),
    ],
)
def test_an_unusable_grid_file_is_refused(egrid, changes, cause):
    arrays = {name: values for name, values in (egrid | changes).items() if values is not None}
    with pytest.raises(InputError, match=cause):
        read_deck(files_of(deck_text(geometry="GDFILE\n G /"), {"G": packed(arrays)}))


def test_flow_runs_a_plan_on_imports_with_no_region_in_a_cell_without_pores(flow):
    rock = ROCK | {"PORO": np.where(np.arange(36) == 5, 0, PORO)}
    parts = {"regions": "SATNUM\n 5*1 0 30*1 /", "units": "ENDSCALE\n/"}
    files = importing(packed(rock), **parts)
    injected = Flow(files).run(read_for_plans(files).schedule).water_injected
    assert injected[-1] == pytest.approx(600, rel=1e-3)


def test_tracers_are_ignored_with_a_note():
    tracers = "TRACER\n WT1 WAT /\n/\nTRACTVD\nREGIONS\nTNUMFWT1\n 36*1 /"
    deck = read_deck(files_of(deck_text().replace("REGIONS", tracers)))
    assert ["tracers are ignored" in warning for warning in deck.warnings] == [True]
