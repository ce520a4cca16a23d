"""The islanding problem: feasibility, ranking, repair and the exact MILP."""
