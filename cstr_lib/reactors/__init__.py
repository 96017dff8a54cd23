"""The reactors: parameters with units, balances and steady states."""

from cstr_lib.reactors.consecutive import Consecutive
from cstr_lib.reactors.custom import Reactor
from cstr_lib.reactors.hydrolysis import Hydrolysis
from cstr_lib.reactors.linear import linearise
from cstr_lib.reactors.semibatch import SemiBatch
from cstr_lib.reactors.van_der_vusse import VanDerVusse

__all__ = ["Consecutive", "Hydrolysis", "Reactor", "SemiBatch", "VanDerVusse", "linearise"]
