"""What all drivers share: addresses, ports, timing, and the link that keeps a device connected."""
