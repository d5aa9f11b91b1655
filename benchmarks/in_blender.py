"""The benchmark in the application: `blender -b --python benchmarks/in_blender.py -- [flags]`."""

import sys
from pathlib import Path

if __name__ == "__main__":
    sys.path.insert(0, str(Path(__file__).resolve().parents[1]))
    from benchmarks.__main__ import main
    from benchmarks.processes import JOB, do_job

    words = sys.argv[sys.argv.index("--") + 1 :] if "--" in sys.argv else []
    if words[:1] == [JOB]:
        do_job(Path(words[1]))
    else:
        sys.exit(main(words))
