"""What the LQ paper and the GPC paper share: their reactor and their adaptive loop."""
