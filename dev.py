"""Sets the project up from its lock file, then runs a command in it: `python3 dev.py pickface demo`.

Needs only Python. Everything goes into `.uv/` and `.venv/` beside this file.
"""

import os
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
TOOLS = ROOT / ".uv" / ("Scripts" if os.name == "nt" else "bin")

if __name__ == "__main__":
    if len(sys.argv) < 2:
        sys.exit(__doc__)
    if not any(TOOLS.glob("uv*")):
        venv.create(TOOLS.parent, with_pip=True)
        subprocess.check_call([TOOLS / "python", "-m", "pip", "install", "--quiet", "uv"])
    groups = ["--no-dev"] if sys.argv[1] == "pickface" else []
    uv_run = [str(TOOLS / "uv"), "run", "--frozen", "--project", str(ROOT), "--python", sys.executable, *groups]
    sys.exit(subprocess.call([*uv_run, *sys.argv[1:]]))
