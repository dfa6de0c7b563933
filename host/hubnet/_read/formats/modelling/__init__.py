"""The data of modelling languages, as grids: AMPL and Pyomo, GAMS, and Mosel and OPL."""
