from .sweep.multirun import multirun as multirun
