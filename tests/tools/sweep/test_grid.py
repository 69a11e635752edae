import numpy as np
import pytest

from ringwake.tools.errors import InputError
from ringwake.tools.sweep.grid import parse_vary, read_variants
from ringwake.tools.sweep.trial import make_trials
from support.sweeps import SCENARIO, write_scenario


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("100, 200,1_000", [100, 200, 1000]),
        ("0.1,1e-3,.5", [0.1, 0.001, 0.5]),
        (
            "optimal,equal-energy,radios/my own.toml",
            ["optimal", "equal-energy", "radios/my own.toml"],
        ),
        ("""'a,b',"c]",'7'""", ["a,b", "c]", "7"]),
        ("[1,2],[[0.5, 0.5],[1]],3", [[1, 2], [[0.5, 0.5], [1]], 3]),
        ("{motes=3,lifetime_days=9},true", [{"motes": 3, "lifetime_days": 9}, True]),
        ("none,'none',nan,2026-05-01", [None, "none", "nan", "2026-05-01"]),
    ],
)
def test_values_are_toml_or_bare_words(text, values):
    assert parse_vary([f" Some.Key ={text}"]) == {"some.key": values}


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (["goal.motes"], "lacks a key or a value"),
        (["goal.motes=1,,2"], "lacks a key or a value"),
        (["=1"], "lacks a key or a value"),
        (["field.sink=[1,2"], "not a TOML value"),
        (["seed=1", "SEED=2"], "given twice"),
    ],
)
def test_a_malformed_option_is_refused(options, cause):
    with pytest.raises(InputError, match=cause):
        parse_vary(options)


def test_every_combination_is_read_and_an_invalid_one_keeps_its_place(scenario):
    vary = {"link.mac": ["ideal", "slotted"], "link.loss": np.array([0, 0.2])}
    variants = read_variants(scenario, vary, 1)
    assert [it.values for it in variants] == [(m, p) for m in vary["link.mac"] for p in (0, 0.2)]
    assert [it.inputs is None for it in variants] == [False, True, False, False]
    assert "link.loss has no effect" in variants[1].error
    assert variants[3].inputs.scenario.link.loss == 0.2


def test_too_many_runs_are_refused_before_the_scenario_is_read():
    with pytest.raises(InputError, match="5,000,000,000 runs, over the limit of 100,000"):
        read_variants("absent.toml", dict.fromkeys("abc", range(1000)), 5)


def keys_of(path, seeds=1):
    return [trial.key for trial in make_trials(read_variants(path, {}, 1)[0].inputs, seeds)]


def test_a_key_follows_the_inputs_and_not_their_wording(tmp_path):
    first, second = keys_of(write_scenario(tmp_path), 2)
    reworded = "# A comment\n" + SCENARIO.replace("Small disk", "Renamed").replace("60\n", "60.0\n")
    assert keys_of(write_scenario(tmp_path, reworded)) == [first]
    assert keys_of(write_scenario(tmp_path, "seed = 2" + SCENARIO)) == [second]
    assert keys_of(write_scenario(tmp_path, SCENARIO.replace("0.05", "0.051"))) != [first]


def test_a_key_follows_the_files_that_the_scenario_names(tmp_path):
    survey = 'shape = "survey"\npositions = "site.csv"\nsink = [0, 0]'
    text = SCENARIO.replace('shape = "disk"\nradius_m = 60', survey).replace("motes = 30", "")
    keys = []
    for x_m in (10, 11):
        (tmp_path / "site.csv").write_text(f"name,x,y\na,{x_m},0\nb,20,5\n")
        keys += keys_of(write_scenario(tmp_path, text))
    assert keys[0] != keys[1]
