"""The gateware, in Amaranth, and the protocol it speaks. Private to hubnet."""
