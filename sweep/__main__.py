"""The entry point: signals, messages and the exit status."""

import gc
import io
import logging
import signal
import sys

_BAD_INPUT = 2
_INTERRUPTED = 130


def main() -> None:
    # A batch system's SIGTERM and a closed terminal's SIGHUP stop a run as Ctrl-C does.
    for name in ("SIGTERM", "SIGHUP"):
        if (number := getattr(signal, name, None)) and signal.getsignal(number) != signal.SIG_IGN:
            signal.signal(number, signal.default_int_handler)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    gc.set_threshold(20_000)  # Imports make many objects and no garbage.
    try:
        sys.exit(_run_command())
    except KeyboardInterrupt:
        sys.exit(_INTERRUPTED)
    finally:
        gc.freeze()  # Spares the interpreter a last collection.


def _run_command() -> int:
    from scenarios.errors import BadInput
    from solver.model import Infeasible
    from solver.settings import BadSettings
    from sweep.cli.app import app
    from sweep.cli.terminal import say
    from sweep.stopped import Stopped

    class Messages(logging.Handler):
        def emit(self, record: logging.LogRecord) -> None:
            say(record.getMessage())

    logging.getLogger("sweep").addHandler(Messages())
    try:
        app(prog_name="sweep")
    except (BadInput, BadSettings) as error:
        say(error)
        return _BAD_INPUT
    except (Infeasible, Stopped) as error:
        say(error)
        return 1
    except OSError as error:
        if error.filename is None:
            raise
        say(f"{error.filename}: {error.strerror}")
        return _BAD_INPUT
    return 0


if __name__ == "__main__":
    main()
