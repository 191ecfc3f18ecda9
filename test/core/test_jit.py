import os
import subprocess
import sys

INNER = "from asv_twin.core.jit import kernel\n@kernel\ndef inner(x):\n    return x + {}\n"
OUTER = """from asv_twin.core.jit import kernel
from inner import inner
@kernel
def outer(x):
    return inner(x)
"""
CALL = "from outer import outer; print(outer(1), sum(outer.stats.cache_hits.values()))"


def call(folder, cache):
    environment = os.environ | {"NUMBA_CACHE_DIR": str(cache), "PYTHONDONTWRITEBYTECODE": "1"}
    (folder / "outer.py").exists() or (folder / "outer.py").write_text(OUTER)
    command = [sys.executable, "-c", CALL]
    return subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)


def test_the_cache_is_used_until_a_called_kernel_changes(tmp_path):
    (tmp_path / "inner.py").write_text(INNER.format(1))
    assert call(tmp_path, tmp_path / "cache").stdout.split() == ["2", "0"]
    assert call(tmp_path, tmp_path / "cache").stdout.split() == ["2", "1"]
    (tmp_path / "inner.py").write_text(INNER.format(5))
    assert call(tmp_path, tmp_path / "cache").stdout.split() == ["6", "0"]


def test_kernels_run_when_the_cache_folder_cannot_be_written(tmp_path):
    (tmp_path / "inner.py").write_text(INNER.format(1))
    result = call(tmp_path, tmp_path / "inner.py" / "below-a-file")  # root can't write there either
    assert result.stdout.split() == ["2", "0"]
    assert "can't write" in result.stderr
