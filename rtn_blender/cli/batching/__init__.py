"""The parts of `rtn batch`: reading the job file, running it, and remembering what is done."""
