"""What the input that a rig reports back means: our own, rounded, or somebody else's."""

import math


class Echo:
    """Compares the input that was applied with the one that was returned, both absolute."""

    def __init__(self, u0: float) -> None:
        self.least = self.greatest = u0  # of the inputs so far
        self.imposed: float | None = None  # the last one applied, if it was not ours
        self.manual = False

    def overrules(self, applied: float | None, returned: float) -> bool:
        """Return whether the controller must go on from ``applied``."""
        self.least, self.greatest = min(self.least, returned), max(self.greatest, returned)
        held, self.imposed, self.manual = applied == self.imposed, None, False
        if applied is None:
            return False
        if applied == returned:  # the law may have come to want just what the operator holds
            self.imposed, self.manual = applied if held else None, held
            return False
        # An operator's round number may be our own, rounded. But then it does not stand still.
        slight = abs(applied - returned) <= 0.01 * (
            self.greatest - self.least + 0.01 * abs(returned)
        )
        rounded = slight and any(applied == round(returned, digits) for digits in range(7))
        if (rounded or math.isclose(applied, returned, rel_tol=1e-6, abs_tol=1e-12)) and not held:
            return False
        self.imposed, self.manual = applied, held or not slight
        return True
