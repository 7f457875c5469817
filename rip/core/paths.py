"""Where shipped data, users' profiles and the cache live."""

import os
import sys
from pathlib import Path


def shipped() -> Path:
    """The folder of the shipped profiles, screens and ICC files, in a package or a checkout."""
    package = Path(__file__).parents[1]
    return package / "data" if (package / "data").is_dir() else package.parent / "profiles"


def user_config() -> Path:
    """The folder whose `profiles` and `screens` hold the user's own."""
    if chosen := os.environ.get("RIP_CONFIG_DIR"):
        return Path(chosen)
    import platformdirs

    return platformdirs.user_config_path("rip", appauthor=False)


def cache_folders() -> list[Path]:
    """Candidates for the cache, best first. `RIP_CACHE_DIR` may list several, as `PATH` does."""
    if chosen := os.environ.get("RIP_CACHE_DIR"):
        return [Path(folder) for folder in chosen.split(os.pathsep) if folder]
    if spooler := os.environ.get("CUPS_CACHEDIR"):
        return [Path(spooler, "rip")]
    home = os.environ.get("HOME", "")
    if sys.platform == "linux" and home.startswith("/") and "XDG_CACHE_HOME" not in os.environ:
        return [Path(home, ".cache", "rip")]  # As platformdirs has it, without its import time.
    import platformdirs

    try:
        return [platformdirs.user_cache_path("rip", appauthor=False)]
    except RuntimeError:  # The user has no home.
        return []
