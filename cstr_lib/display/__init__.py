"""The plots and the text with which a result and the command line show themselves."""
