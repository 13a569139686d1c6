"""`fhrmon devices`."""

from fhrmon.cli.options import LslNetwork


def devices(lsl_network: LslNetwork = False) -> None:
    """List serial ports and LSL streams, each with its SOURCE."""
    from drivers.discovery import list_devices
    from fhrmon.errors import printable

    found = list_devices(lsl_network)
    width = max((len(device.source) for device in found.devices), default=0)
    for device in found.devices:
        print(printable(f"{device.source:{width}}  {device.description}"))
    if not found.devices:
        print("No serial port or LSL stream was found: plug an amplifier in or start its sender.")
    for problem in found.problems:
        print(printable(problem))
