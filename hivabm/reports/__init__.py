"""What each command tells its reader: findings, figures and tables."""
