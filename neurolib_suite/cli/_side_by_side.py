"""Running notebooks in as many kernels as the cores and the memory allow."""

from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import FIRST_EXCEPTION, ThreadPoolExecutor, wait
from contextlib import closing, suppress
from pathlib import Path
from queue import Empty, SimpleQueue

import psutil
from jupyter_core.utils import ensure_event_loop

from ..report import Notebook
from ._kernel import Kernel
from ._progress import Progress

_MOST_KERNELS = 3  # which keeps a run under 2 GB; a fourth would save little
_BYTES_A_KERNEL = 1.5e9  # with room to measure
_CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


def kernel_count(n_cores: int) -> int:
    memory = psutil.virtual_memory().available
    for path in _CONTAINER_LIMITS:  # as on a JupyterHub, where psutil sees the whole machine
        with suppress(OSError, ValueError):
            memory = min(memory, int(Path(path).read_bytes()))
    return max(1, min(n_cores, _MOST_KERNELS, int(memory / _BYTES_A_KERNEL)))


def run_each(
    notebooks: Sequence[Notebook],
    run: Callable[[Notebook, Kernel], None],
    n_kernels: int,
    environment: Mapping[str, str],
    progress: Progress,
) -> None:
    """Start them in order. An exception or Ctrl-C stops every kernel, and waits for the cleanup."""
    waiting: SimpleQueue[Notebook] = SimpleQueue()
    for notebook in notebooks:
        waiting.put(notebook)

    def serve(kernel: Kernel) -> None:
        loop = ensure_event_loop(prefer_selector_loop=True)  # zmq cannot use Windows' default
        with closing(loop), closing(kernel), suppress(Empty):
            while True:
                run(waiting.get_nowait(), kernel)

    kernels = [Kernel(environment) for _ in notebooks[:n_kernels]]
    with ThreadPoolExecutor(n_kernels) as pool, closing(progress):
        try:
            running = {pool.submit(serve, kernel) for kernel in kernels}
            while running:
                ended, running = wait(running, 0.2, FIRST_EXCEPTION)
                progress.update()
                for future in ended:
                    future.result()
        finally:
            for kernel in kernels:
                kernel.stop()
