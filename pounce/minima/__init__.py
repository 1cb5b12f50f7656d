"""Global search: many minima, the other critical points, and the paths between them."""
