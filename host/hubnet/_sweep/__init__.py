"""Solve one instance for many values of α, fixed cost, p and seed.

A `plan` lists the cases, and local `workers` or a `cluster` solve them. The `record` puts each
answer at once in a `journal`, from which an interrupted sweep resumes. `table` and `plot` show it.
"""
