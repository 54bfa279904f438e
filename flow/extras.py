"""Packages that only some features need."""

import importlib
import importlib.util
from functools import cache
from importlib.metadata import PackageNotFoundError, version
from typing import Any

from ..dsl.errors import Mistake


def require_extra(module: str, extra: str, feature: str) -> None:
    if importlib.util.find_spec(module) is None:
        remedy = f"install the extra: `pip install '.[{extra}]'` in boardflow's folder, or `pip install {module}`"
        raise Mistake(f"{feature} needs the package `{module}`", remedy)


def import_extra(module: str, extra: str, feature: str) -> Any:
    require_extra(module, extra, feature)
    return importlib.import_module(module)


@cache
def installed_version(package: str) -> str:
    try:
        return version(package)
    except PackageNotFoundError:
        return "none"
