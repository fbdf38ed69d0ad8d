"""The robot's body: messages, devices, recordings, files and the guard."""
