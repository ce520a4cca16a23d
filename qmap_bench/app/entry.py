"""What both commands share: Hydra's start-up, and mistakes shown as one paragraph."""

import contextlib
import os
import re
import sys
from collections.abc import Callable, Iterator
from typing import Any

import hydra
from hydra.errors import HydraException, MissingConfigException
from omegaconf import DictConfig
from omegaconf.errors import OmegaConfBaseException

from qmap_bench.errors import InputError, QmapError, how_to_install
from qmap_bench.study.presets import packaged, unknown


def answer_version() -> None:
    """Hydra would give its own."""
    if "--version" in sys.argv[1:]:
        from importlib import metadata

        print(f"qmap-bench {metadata.version('qmap-bench')}")
        raise SystemExit(0)


def run_with_hydra(config_name: str, task: Callable[[DictConfig], Any]) -> None:
    answer_version()
    os.environ["HYDRA_FULL_ERROR"] = "1"  # Hydra then raises instead of printing
    whitelist = ["qmap_bench.*", "hydra_plugins.*"]
    with mistakes_explained():
        hydra.main(str(packaged("conf")), config_name, execution_whitelist=whitelist)(task)()


@contextlib.contextmanager
def mistakes_explained() -> Iterator[None]:
    """Exit with a message. Tasks use it too, or Hydra would add a line of its own."""
    try:
        yield
    except BrokenPipeError:  # as in `--help | head`
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        raise SystemExit(1) from None
    except KeyboardInterrupt:
        _leave(130, "Interrupted. The same command carries on from the last finished round.")
    except (QmapError, HydraException, OmegaConfBaseException) as error:
        mistake = isinstance(error, InputError) or not isinstance(error, QmapError)
        _leave(2 if mistake else 1, f"Error: {_explain(error)}")


def _explain(error: BaseException) -> str:
    text = str(error)
    if isinstance(error, QmapError):
        return text
    missing = re.search(r"Could not find '([\w/]+)/(.*)'", text)
    if isinstance(error, MissingConfigException) and missing:
        extra = f" The `launchers` extra adds joblib and submitit. {how_to_install('launchers')}"
        choices = unknown(missing[1], missing[2], error.options or [])
        return choices + extra if "launcher" in missing[1] else choices
    if key := re.search(r"Could not override '(.*?)'", text):
        parent = getattr(error.__cause__, "parent_node", None)
        if isinstance(parent, DictConfig):
            prefix = str(getattr(error.__cause__, "full_key", "")).rpartition(".")[0]
            known = [f"{prefix}.{name!s}".lstrip(".") for name in parent if name != "_target_"]
            return unknown("key", key[1], [name for name in known if name != "hydra"])
        return f"There is no key {key[1]!r}. --help lists the keys."
    if "Ambiguous value" in text:
        return f"{text.splitlines()[0]}. Add -m to sweep over it, or write a list as [a,b]."
    cause = text.strip().splitlines()[0].rstrip(".")
    return f"{cause}. Arguments are key=value; quote special characters, as in 'key=\"a b\"'."


def _leave(code: int, message: str) -> None:
    print(message, file=sys.stderr)
    raise SystemExit(code)
