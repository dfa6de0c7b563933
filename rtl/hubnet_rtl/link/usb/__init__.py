"""A USB serial port (CDC-ACM) behind a ULPI PHY. It knows nothing of hubnet's bytes or boards.

    pins ↔ ulpi → screen → LUNA's packets, bus reset and bulk endpoints ↔ port ↔ two byte streams
                                 ↕
                              control, which answers from descriptors

Section numbers are those of the USB 2.0 specification, unless they name another.
"""
