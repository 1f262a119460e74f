import pytest

from fieldplan.errors import InputError
from fieldplan.simulator.deck import collect_files, find_files, read_deck
from tests.simulator.deck.decks import PARTS, deck_text

ROCK = PARTS["rock"].encode()


def including(path, before=""):
    return deck_text(rock=f"{before}INCLUDE\n {path} /").encode()


@pytest.mark.parametrize(
    ("path", "before"),
    [
        ("'../include/rock.inc'", ""),
        ("../include/rock.inc", ""),
        ("'..\\INCLUDE\\Rock.INC'", ""),
        ("'./../include//rock.inc '", ""),
        ("'$DATA/rock.inc'", "PATHS\n 'DATA' '../include' /\n/\n"),
        ("'{root}/include/rock.inc'", ""),
    ],
)
def test_a_path_is_found_however_it_is_spelt(path, before, tmp_path):
    tree = {
        "model/A.DATA": including(path.format(root=tmp_path), before),
        "include/rock.inc": ROCK,
    }
    for name, content in tree.items():
        (tmp_path / name).parent.mkdir()
        (tmp_path / name).write_bytes(content)
    files = collect_files(tmp_path / "model/A.DATA")
    assert (files.main, files.contents) == ("model/A.DATA", tree)
    assert find_files("model/A.DATA", {**tree, "unused.inc": b""}) == files
    assert read_deck(files).model.grid.permeability[0, 0] == 200


def test_an_include_path_may_leave_the_folder_and_return(tmp_path):
    (tmp_path / "A.DATA").write_bytes(including(f"'../{tmp_path.name}/rock.inc'"))
    (tmp_path / "rock.inc").write_bytes(ROCK)
    assert read_deck(collect_files(tmp_path / "A.DATA")).model.grid.permeability[0, 0] == 200


def test_nested_paths_start_from_the_main_folder_first():
    tree = {"A": including("'in/a'"), "in/a": b"INCLUDE\n b /", "in/b": ROCK}
    assert set(find_files("A", tree).contents) == {"A", "in/a", "in/b"}
    assert set(find_files("A", {**tree, "b": ROCK}).contents) == {"A", "in/a", "b"}


def test_a_replacement_is_stored_under_the_name_of_the_original():
    tree = {"A": including("rock.inc"), "r/1.inc": ROCK.replace(b"36*200", b"36*7")}
    files = find_files("A", tree, {"rock.inc": "r/1.inc"})
    assert set(files.contents) == {"A", "rock.inc"}
    assert read_deck(files).model.grid.permeability[0, 0] == 7


def test_a_replacement_for_a_file_that_is_not_included_is_refused():
    with pytest.raises(InputError, match="does not include 'other'"):
        find_files("A", {"A": including("rock"), "rock": ROCK}, {"other": "rock"})


@pytest.mark.parametrize(
    ("tree", "message"),
    [
        ({"A": b"\nINCLUDE\n 'b' /"}, "A:2: the included file 'b' was not found"),
        (
            {"A": b"INCLUDE\n b /", "b": b"INCLUDE\n A /"},
            "b:1: the includes form a loop: A > b > A",
        ),
        ({"A": b"INCLUDE\n/"}, "A:1: INCLUDE needs one file name"),
        ({"A": b"INCLUDE\n '$X/b' /"}, r"A:1: no PATHS keyword defines \$X"),
        ({"A": b"INCLUDE\n bb /", "Bb": b"", "bB": b""}, "any of Bb, bB"),
        ({"A": b"\n\nSKIP\n"}, "A:3: SKIP has no ENDSKIP"),
        ({"A": b"PK\x03\x04\x00\x00"}, "A: this is a binary file"),
        ({}, "A: the file was not found"),
    ],
)
def test_broken_includes_are_refused_with_their_place(tree, message):
    with pytest.raises(InputError, match=message):
        find_files("A", tree)


def test_an_uploaded_deck_cannot_include_files_from_disk(tmp_path):
    (tmp_path / "rock.inc").write_bytes(ROCK)
    with pytest.raises(InputError, match="was not found"):
        find_files("A", {"A": including(f"'{tmp_path}/rock.inc'")})


def test_a_deck_that_is_not_there_is_bad_input(tmp_path):
    with pytest.raises(InputError, match=r"A\.DATA: cannot be read"):
        collect_files(tmp_path / "A.DATA")


@pytest.mark.parametrize("spellings", [["ROCK.INC"], ["ROCK.INC", "rock.inc"]])
def test_a_replacement_applies_to_an_include_in_another_case(spellings):
    tree = {"A": including("rock.inc"), "other": b"-- other", **dict.fromkeys(spellings, ROCK)}
    assert find_files("A", tree, {"ROCK.INC": "other"}).contents["ROCK.INC"] == b"-- other"
