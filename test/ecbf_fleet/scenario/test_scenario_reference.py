"""The reference page and the schema say what the reader does."""

import json
from pathlib import Path

import jsonschema
import pytest
import yaml

from ecbf_fleet.scenario import dump_scenario, load_scenario
from ecbf_fleet.scenario.files import shipped_scenarios
from ecbf_fleet.scenario.reference import SCHEMA, generated_files

ROOT = Path(__file__).parents[3]
FILES = [Path(__file__).with_name("version_1.yaml"), *shipped_scenarios().values()]


@pytest.fixture(scope="module")
def validator():
    schema = json.loads((ROOT / SCHEMA).read_text())
    jsonschema.Draft7Validator.check_schema(schema)
    return jsonschema.Draft7Validator(schema)


def test_the_page_and_the_schema_follow_the_declarations():
    for path, text in generated_files(ROOT).items():
        assert path.read_text(encoding="utf-8") == text, "python -m ecbf_fleet.scenario.reference"


@pytest.mark.parametrize("path", FILES, ids=lambda path: path.stem)
def test_the_schema_accepts_real_files_and_their_dumps(validator, path):
    validator.validate(yaml.safe_load(path.read_text(encoding="utf-8")))
    validator.validate(yaml.safe_load(dump_scenario(load_scenario(path))))


@pytest.mark.parametrize(
    "keys",
    [
        {"followers": [{"start": [0]}]},
        {"followers": [{"start": [0, 0], "name": "a-b"}]},
        {"followers": [{"name": "a"}]},
        {"model": {"order": 4}},
        {"safety": {"distanse": 1}},
    ],
)
def test_the_schema_rejects_mistakes(validator, keys):
    good = {"followers": [{"start": [0, 0]}]}
    assert validator.is_valid(good) and not validator.is_valid(good | keys)
