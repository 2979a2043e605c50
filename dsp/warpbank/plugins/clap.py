"""Private: the `clap` plugin."""

from ._saved import StatefulInsert


class Clap(StatefulInsert):
    """Runs a CLAP plugin that is installed on this computer."""

    format = "clap"
