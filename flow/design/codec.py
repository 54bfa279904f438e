"""Facets as bytes: JSON followed by raw arrays. Never a pickle, so reading runs no code."""

import json
import math
from typing import Any, TypeVar

import numpy as np
from pydantic import BaseModel
from pydantic_core import to_jsonable_python

from .facet import Facet

AnyFacet = TypeVar("AnyFacet", bound=Facet)
ARRAY = "\0array"  # a key that no user's text has
ALIGNMENT = 8


def padded(content: bytes, filler: bytes) -> bytes:
    return content + filler * (-len(content) % ALIGNMENT)


def encode(facet: Facet) -> bytes:
    buffers: list[bytes] = []

    def plain(value: Any) -> Any:
        if isinstance(value, BaseModel):
            return {name: getattr(value, name) for name in type(value).model_fields}
        if isinstance(value, np.ndarray):
            offset = sum(map(len, buffers))
            buffers.append(padded(value.tobytes(), b"\0"))
            return {ARRAY: [value.dtype.str, value.shape, offset]}
        return value.item() if isinstance(value, np.generic) else to_jsonable_python(value)

    header = padded(json.dumps(facet, default=plain, separators=(",", ":")).encode(), b" ")
    return b"".join([len(header).to_bytes(ALIGNMENT, "little"), header, *buffers])


def decode(kind: type[AnyFacet], content: bytes) -> AnyFacet:
    end = ALIGNMENT + int.from_bytes(content[:ALIGNMENT], "little")

    def with_arrays(fields: dict[str, Any]) -> Any:
        if ARRAY not in fields:
            return fields
        dtype, shape, offset = fields[ARRAY]
        return np.frombuffer(content, dtype, math.prod(shape), end + offset).reshape(shape)

    return kind.model_validate(json.loads(content[ALIGNMENT:end], object_hook=with_arrays))
