"""`entropick serve`."""

from argparse import Namespace

from entropick.api._serve import serve
from entropick.api._settings import Settings


def run(flags: Namespace) -> int:
    serve(Settings.load(**{name: value for name, value in vars(flags).items() if name != "command"}))
    return 0
