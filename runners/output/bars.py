"""tqdm, for one process."""

import threading

from tqdm import tqdm

# Its own lock spans processes. On Python 3.14 that starts a helper process, whose end beside Ray's prints a warning.
tqdm.set_lock(threading.RLock())
