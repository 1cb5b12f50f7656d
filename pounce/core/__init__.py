"""What every algorithm shares: statuses, outcomes, observers, limits and the verdict. Internal."""
