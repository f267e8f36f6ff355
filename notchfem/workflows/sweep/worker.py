"""The program of a worker process: a case in on each line, its results out on one."""

import json
import os
import queue
import sys
import threading


def main() -> None:
    # Keep the pipe for results alone: whatever a library prints goes to standard error.
    results = os.fdopen(os.dup(1), "w", buffering=1)
    os.dup2(2, 1)
    lines: queue.SimpleQueue[str] = queue.SimpleQueue()

    def listen() -> None:
        for line in sys.stdin:
            lines.put(line)
        os._exit(0)  # the parent is gone, so stop even if the mesher hangs

    threading.Thread(target=listen, daemon=True).start()
    from notchfem.base.version import __version__
    from notchfem.workflows.solve import solves_so_far
    from notchfem.workflows.sweep.cases import evaluate, failed

    solves = solves_so_far()
    print(json.dumps(__version__), file=results)
    while True:
        case = json.loads(lines.get())
        try:
            values = evaluate(case)
        except Exception as error:  # one case must not end the study
            values = failed(case, f"{type(error).__name__}: {error}") | {"retry": True}
        before, solves = solves, solves_so_far()
        print(json.dumps(values | {"solves": solves - before}), file=results)


if __name__ == "__main__":
    main()
