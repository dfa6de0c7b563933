"""cocotb benches. `runner` runs one, and tests/sim chooses the designs and the cases."""
