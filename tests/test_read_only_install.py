"""An installation that cannot be written to, for a user whose home cannot either."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import fhrmon

KERNEL = """
from numba import njit

@njit(cache=True)
def twice(x):
    return 2 * x
"""


@pytest.mark.skipif(sys.platform == "win32", reason="there the cache is not found by $HOME")
@pytest.mark.parametrize("trap_is_laid", [False, True])
def test_kernels_are_cached_in_a_private_temporary_folder(tmp_path, trap_is_laid):
    # A file in a folder's place stops even root, whom permissions do not.
    stages, temporary = tmp_path / "fhrmon" / "stages", tmp_path / "tmp"
    stages.mkdir(parents=True)
    shutil.copy(Path(fhrmon.__file__), stages.parent)
    (stages / "kernel.py").write_text(KERNEL)
    (stages / "__pycache__").touch()
    (tmp_path / "home").touch()
    temporary.mkdir()
    usual = temporary / f"fhrmon-kernels-{os.getuid()}"
    if trap_is_laid:
        usual.mkdir()
        usual.chmod(0o777)
    program = "import numba; from fhrmon.stages.kernel import twice; print(twice(21))"
    surroundings = {"HOME": str(tmp_path / "home"), "TMPDIR": str(temporary)}
    done = subprocess.run(
        [sys.executable, "-c", program], cwd=tmp_path, env=surroundings, capture_output=True
    )
    assert (done.stdout, done.stderr) == (b"42\n", b"")
    [index] = temporary.rglob("*.nbi")
    assert index.is_relative_to(usual) != trap_is_laid
