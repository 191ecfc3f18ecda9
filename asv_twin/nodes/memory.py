"""Giving back the memory that a node needed only to start."""

import ctypes
import gc
import mmap
import re
from pathlib import Path

_CLEAN_COMPILER_PAGES = re.compile(
    r"^([0-9a-f]+)-([0-9a-f]+) r-[-x]p .*libllvmlite.*\n(?:[A-Z].*\n)*?Anonymous: +(\d+) kB",
    re.MULTILINE,
)


def settle() -> None:
    """Call once the kernels are loaded.

    What exists by now is kept from the garbage collector, whose full passes would stall a cycle.
    The compiler's freed heap goes back to the system, and its own code, some 70 MB of file pages,
    is unmapped; should it run again, those are simply read back.
    """
    gc.collect()
    gc.freeze()
    gc.set_threshold(2000)
    libc, maps = ctypes.CDLL(None), Path("/proc/self/smaps")
    if hasattr(libc, "malloc_trim") and maps.exists():
        libc.malloc_trim(0)
        for start, end, written in _CLEAN_COMPILER_PAGES.findall(maps.read_text()):
            if written == "0":
                address, size = int(start, 16), int(end, 16) - int(start, 16)
                libc.madvise(ctypes.c_void_p(address), ctypes.c_size_t(size), mmap.MADV_DONTNEED)
