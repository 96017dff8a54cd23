"""The paper on self-tuning Ziegler–Nichols control of a semi-batch reactor."""
