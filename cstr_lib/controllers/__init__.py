"""The controllers: each joins an estimator, a synthesis and a control law."""

from cstr_lib.controllers.adaptive import LQ, PolePlacement
from cstr_lib.controllers.cascade import Cascade
from cstr_lib.controllers.constrained_gpc import ConstrainedGPC
from cstr_lib.controllers.gpc import GPC
from cstr_lib.controllers.guarded_feed import GuardedFeed
from cstr_lib.controllers.pid import PID, OpenLoop, SafeFeed
from cstr_lib.controllers.robust.controller import RobustAdaptive
from cstr_lib.controllers.ziegler_nichols import ZieglerNichols

__all__ = [
    "GPC",
    "LQ",
    "PID",
    "Cascade",
    "ConstrainedGPC",
    "GuardedFeed",
    "OpenLoop",
    "PolePlacement",
    "RobustAdaptive",
    "SafeFeed",
    "ZieglerNichols",
]
