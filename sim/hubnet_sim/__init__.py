"""The core on a CPU: the compiled model, the simulator and the benches. Private to hubnet."""
