"""The controllers: each joins an estimator, a synthesis and a law. ``base`` says what one is."""
