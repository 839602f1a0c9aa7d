"""Small cases of the protocol's models. scripts/model-check has the larger ones."""

import shutil

import pytest
from model_check import RULES, search

pytestmark = pytest.mark.skipif(not shutil.which("spin"), reason="spin is not installed")


@pytest.mark.parametrize("rule", ["STANDING_STILL", "PROMISE"])
def test_there_is_no_contact_until_a_rule_is_taken_out(rule):
    contact, states = search(*RULES[rule])
    assert not contact and states > 100_000
    assert search(*RULES[rule], without=rule)[0]
