"""How a solution moves with the problem's data, from the optimality conditions at it. Internal."""
