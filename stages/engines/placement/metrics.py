"""The words in which a flow speaks of cost. This file loads no kernel."""

from typing import Literal, get_args

Metric = Literal["manhattan", "euclid", "euclid2", "euclid3"]
METRICS: tuple[Metric, ...] = get_args(Metric)  # in the order of their codes in the kernels
