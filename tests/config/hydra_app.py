"""An ordinary Hydra application on our configs. It runs each command of a JSON list, and prints the jobs' configs."""

import json
import sys

import hydra
from hydra.core.config_store import ConfigStore
from omegaconf import OmegaConf

from runners.config.catalog import built_in_configs
from tdglrp.settings.named import BUNDLED_CONF

QUIET = ["hydra/job_logging=disabled", "hydra/hydra_logging=disabled", "hydra.output_subdir=null"]
jobs = []


@hydra.main(config_path=str(BUNDLED_CONF), config_name="config", version_base="1.3")
def application(config):
    jobs[-1].append(OmegaConf.to_container(config, resolve=True))


if __name__ == "__main__":
    for path, config in built_in_configs().items():
        group, _, name = path.rpartition("/")
        ConfigStore.instance().store(name, config, group or None)
    for words in json.loads(sys.argv[1]):
        jobs.append([])
        sys.argv[1:] = [*words, *QUIET]
        application()
    print(json.dumps(jobs))
