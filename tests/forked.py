"""Runs the command line in a process of its own, forked from one that has the libraries and kernels loaded.

That spares each call about three seconds.
"""

import ctypes
import multiprocessing
import os
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

_context = multiprocessing.get_context("forkserver")
_context.set_forkserver_preload(["tests.preloaded"])


def run_forked(arguments, cwd=None, env=None, inside=None):
    """`inside` is the id of a process whose mounts it shall see."""
    with TemporaryDirectory() as folder:
        outputs = [Path(folder, name) for name in ("stdout", "stderr")]
        given = arguments, cwd or Path.cwd(), dict(env or os.environ), outputs, inside
        process = _context.Process(target=_main, args=given)
        process.start()
        try:
            process.join()
        finally:
            process.kill()
        return subprocess.CompletedProcess(arguments, process.exitcode, *(one.read_text("utf-8") for one in outputs))


def _main(arguments, cwd, env, outputs, inside):
    from pairwatch.cli import main

    for kind in ("user", "mnt") if inside else ():
        assert ctypes.CDLL(None).setns(os.open(f"/proc/{inside}/ns/{kind}", os.O_RDONLY), 0) == 0
    for number, path in enumerate(outputs, 1):
        os.dup2(os.open(path, os.O_WRONLY | os.O_CREAT), number)
    os.environ.clear()
    os.environ.update(env)
    os.chdir(cwd)
    sys.argv = ["pairwatch", *arguments]
    main()
