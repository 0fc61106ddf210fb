"""How to install an optional package.

The project is not on PyPI, so the advice names the packages themselves, and works however it was installed.
"""

import shlex
import sys

EXTRAS = {
    "all": ("matplotlib>=3.8.4", "sympy>=1.12"),
    "cuda12": ("cupy-cuda12x>=14", "cuda-toolkit[nvrtc,cudart,cublas]==12.*"),
    "cuda13": ("cupy-cuda13x>=14", "cuda-toolkit[nvrtc,cudart,cublas]==13.*"),
}


def install_command(extra: str) -> str:
    packages = " ".join(f'"{package}"' for package in EXTRAS[extra])
    return f"{shlex.quote(sys.executable)} -m pip install {packages}"
