"""Runs the command line in a process of its own, forked from one that has the libraries and kernels loaded.

That spares each call about three seconds.
"""

import multiprocessing
import os
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

_context = multiprocessing.get_context("forkserver")
_context.set_forkserver_preload(["tests.preloaded"])


def run_forked(arguments, cwd=None, env=None):
    with TemporaryDirectory() as folder:
        outputs = [Path(folder, name) for name in ("stdout", "stderr")]
        process = _context.Process(target=_main, args=(arguments, cwd or Path.cwd(), dict(env or os.environ), outputs))
        process.start()
        try:
            process.join()
        finally:
            process.kill()
        return subprocess.CompletedProcess(arguments, process.exitcode, *(one.read_text("utf-8") for one in outputs))


def _main(arguments, cwd, env, outputs):
    from pairwatch.cli import main

    for number, path in enumerate(outputs, 1):
        os.dup2(os.open(path, os.O_WRONLY | os.O_CREAT), number)
    os.environ.clear()
    os.environ.update(env)
    os.chdir(cwd)
    sys.argv = ["pairwatch", *arguments]
    main()
