"""The only way from a problem to a circuit: list the plans, choose one by its cost, and build it.

Planner (plans.py)   every encoding with every strategy, each a `Plan` whose `program` has no angles yet
staging.py           a plan's program as the router gets it, with the freedom that its queries allow
search.py            the cheapest plan, lowered and routed: a `Choice`
Driver (build.py)    `build(problem)` does it all. `choose`, then `build_plan` with a changed plan, serves an
                     algorithm that has a template, polynomial or enclosing circuit of its own. One driver
                     lowers, routes, rewrites and checks each distinct step once, however many circuits it builds.
"""
