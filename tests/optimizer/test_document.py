import json

import pytest

from fieldplan.errors import InputError
from fieldplan.optimizer.job_text import read_document


def test_json_escapes_of_rare_characters_are_read(tmp_path):
    (tmp_path / "job.json").write_text(json.dumps({"name": "\U0001f6e2 field"}))
    assert read_document(tmp_path / "job.json") == {"name": "\U0001f6e2 field"}


def test_a_code_page_is_refused_with_its_line_and_the_mend(tmp_path):
    (tmp_path / "job.yaml").write_bytes("seed: 1\nname: Bl\xe5 field\n".encode("cp1252"))
    with pytest.raises(InputError, match=r"job.yaml:2: .*save it as UTF-8"):
        read_document(tmp_path / "job.yaml")
