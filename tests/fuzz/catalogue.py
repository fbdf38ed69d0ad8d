"""All targets, by name."""

from tests.fuzz import network, recorded_runs, recordings, serial_wires, shop_input, state_folder, user_files

TARGETS = {
    name: target
    for module in (serial_wires, network, recorded_runs, recordings, user_files, shop_input, state_folder)
    for name, target in module.TARGETS.items()
}
