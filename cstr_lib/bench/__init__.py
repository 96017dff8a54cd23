"""The test bench: three problems on which any controller can be scored."""
