"""Circuit in, circuit out: decompose, optimise, route, rewrite to native gates."""
