"""The simulator behind the devices' own wire protocols, on ptys and loopback sockets."""
