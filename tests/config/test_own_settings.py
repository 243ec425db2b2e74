"""The settings of one command, among the other words."""

from runners.commands.tune import Tuning
from runners.config.options import own_settings


def test_a_flag_s_value_may_be_spelt_like_a_setting():
    tuning, left = own_settings(Tuning, ["--config-dir", "trials", "trials=3"])
    assert (tuning.trials, left) == (3, ["--config-dir", "trials"])
