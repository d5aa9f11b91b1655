import os
import sys
import traceback

from .command import main

status = 1
try:
    status = main()
except SystemExit as stop:
    status = int(stop.code or 0)
except Exception:
    traceback.print_exc()
sys.stdout.flush()
sys.stderr.flush()
os._exit(status)  # bpy can hang while the interpreter shuts down
