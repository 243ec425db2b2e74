"""The commands. Each is a module of this folder with a function `main(argv)` that returns the exit status."""

# Name: (arguments, what it does), as `tdglrp --help` lists them. `sweep` is what runs when no command is named.
COMMANDS = {
    "decide": ("SETTING=VALUE ...", "choose depots, trucks and chargers, on one page"),
    "report": ("DIR [DIR ...]", "tables and figures from results"),
    "plan": ("DIR [RUN_ID]", "one run's map and workbook"),
    "simulate": ("DIR [RUN_ID]", "drive a stored plan through random days"),
    "check": ("SETTING=VALUE ...", "say what is read of your files, and draw the sites"),
    "export": ("SETTING=VALUE ...", "write an instance as CSV files or a workbook"),
    "tune": ("solver.NAME=RANGE ...", "search a solver's parameters"),
    "front": ("SETTING=VALUE ...", "trade cost against carbon, from the cheapest plan to the cleanest"),
    "status": ("DIR", "runs done, failed and missing; the rate and the time left"),
    "merge": ("DIR ... output=DIR", "put the runs of several folders in one"),
    "forget": ("DIR [SETTING=V]", "drop the missing runs of an abandoned grid"),
    "bundle": ("DIR", "put a study in one file that a reviewer can check"),
    "replay": ("DIR [RUN_ID] | BUNDLE", "solve stored runs again, and compare"),
    "reprice": ("DIR [RUN_ID] SETTING=V", "price a stored plan under other settings"),
    "node": ("OPTIONS", "start a node of a Ray cluster"),
    "settings": ("[WORD]", "list every setting, or those with this word in their names"),
}
