"""The problem, its numpy solvers and the bit-exact model of the core. Private to hubnet."""
