"""Run folders: claiming, writing, resuming and opening them."""
