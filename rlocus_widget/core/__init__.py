"""The mathematics: pure functions and frozen results, on numpy and scipy alone."""
