"""What the exit code tells a script."""

from enum import IntEnum


class Exit(IntEnum):
    """Code 1 is Python's own, for a crash. Codes above 128 follow the shell's rule for signals."""

    ANSWERED = 0
    BAD_INPUT = 2
    INFEASIBLE = 3
    NO_ANSWER = 4
    INTERRUPTED = 130
    BROKEN_PIPE = 141


HELP = """exit codes:
  0    an answer, with its gap if a limit stopped the proof
  2    a flag or a file is wrong
  3    proved infeasible
  4    no answer: a limit came before any subset, or no bound could apply
  130  stopped by Ctrl-C; the best so far is printed"""
