"""A Bluetooth adapter for the guest's kernel, and BLE MIDI instruments within its range.

A program: it takes orders on standard input and tells what happens on standard output, each as a
line of JSON. The instruments' Bluetooth stack is Google's Bumble.
"""

import asyncio
import json
import os
import sys

from bumble import hci
from bumble.controller import Controller
from bumble.core import UUID
from bumble.device import Device
from bumble.gatt import Characteristic, CharacteristicValue, Service
from bumble.host import Host
from bumble.keys import MemoryKeyStore
from bumble.link import LocalLink
from bumble.pairing import PairingConfig
from bumble.transport.vhci import open_vhci_transport

SERVICE = "03B80E5A-EDE8-4B33-A751-6CE34EC4C700"
DATA = "7772E5DB-3868-4112-A1A9-F2669D106BF3"


def tell(*news):
    print(json.dumps(news), flush=True)


class Adapter(Controller):
    # Bumble labels LE data with the random address, but BlueZ connects from the public one.
    random_address = property(lambda self: self.public_address, lambda self, value: None)
    # With either of these, the kernel would wait 20 s for an event that Bumble does not send.
    le_features = Controller.le_features & ~(
        hci.LeFeatureMask.LE_EXTENDED_ADVERTISING | hci.LeFeatureMask.LL_PRIVACY
    )

    def on_hci_le_create_connection_cancel_command(self, command):
        """Bumble goes on trying, and the kernel waits for this event."""
        pending, self.pending_le_connection = self.pending_le_connection, None
        if pending:
            event = hci.HCI_LE_Connection_Complete_Event(
                hci.HCI_ErrorCode.UNKNOWN_CONNECTION_IDENTIFIER_ERROR,
                *(0, 0, pending.peer_address_type, pending.peer_address, 0, 0, 0, 0),
            )
            asyncio.get_running_loop().call_soon(self.send_hci_packet, event)
        return super().on_hci_le_create_connection_cancel_command(command)


class Instrument:
    """`pairing` is how it asks: by a "request" on connecting, or by a "refusal" to be read."""

    def __init__(self, air, address, name, pairing=None, inner_name=None):
        host = Host()
        host.controller = Controller(address, link=air)
        self.address, self.name, self.pairing, self.is_on = address, name, pairing, False
        self.device = Device(name=inner_name or name, address=hci.Address(address), host=host)
        self.device.keystore = MemoryKeyStore()
        self.device.pairing_config_factory = lambda _: PairingConfig(
            mitm=False, identity_address_type=PairingConfig.AddressType.RANDOM
        )
        can, may = Characteristic.Properties, Characteristic.READABLE | Characteristic.WRITEABLE
        if pairing:
            may |= Characteristic.WRITE_REQUIRES_ENCRYPTION
        if pairing == "refusal":
            may |= Characteristic.READ_REQUIRES_ENCRYPTION
        value = CharacteristicValue(
            read=lambda _: b"", write=lambda _, packet: tell(address, "packet", packet.hex())
        )
        self.data = Characteristic(
            DATA, can.READ | can.WRITE_WITHOUT_RESPONSE | can.NOTIFY, may, value
        )
        self.data.on("subscription", lambda _, wanted, __: tell(address, "heeded", wanted))
        self.device.add_service(Service(SERVICE, [self.data]))
        self.device.on("connection", self.connected)
        self.answers_left, self.answer = None, self.device.gatt_server.on_gatt_pdu
        self.device.gatt_server.on_gatt_pdu = self.asked

    def asked(self, connection, request):
        if self.answers_left == 0:
            self.answers_left = None
            self.dropping = asyncio.create_task(connection.disconnect())
            return
        if self.answers_left:
            self.answers_left -= 1
        self.answer(connection, request)

    async def falter(self, after):
        """Its link drops once, when it has answered so many of BlueZ's questions."""
        self.answers_left = after

    def connected(self, connection):
        tell(self.address, "connected", True)
        connection.on("disconnection", self.disconnected)
        connection.on("pairing", lambda _: tell(self.address, "paired", True))
        if self.pairing == "request":
            connection.request_pairing()

    def disconnected(self, _reason):
        tell(self.address, "connected", False)
        if self.is_on:
            self.advertising = asyncio.create_task(self.on())

    async def on(self):
        if not self.device.powered_on:
            await self.device.power_on()
        self.is_on, name = True, self.name.encode()
        advert = b"\x02\x01\x06\x11\x07" + bytes(UUID(SERVICE)) + bytes([len(name) + 1, 9]) + name
        await self.device.start_advertising(
            advertising_data=advert, advertising_interval_min=300, advertising_interval_max=300
        )

    async def off(self):
        self.is_on = False
        await self.device.stop_advertising()
        for connection in list(self.device.connections.values()):
            await connection.disconnect()

    async def forget(self):
        await self.device.keystore.delete_all()

    async def play(self, messages):
        # Not the header 80, after which BlueZ misreads all but the first message.
        packet = bytes.fromhex("81" + "".join(f"80{message}" for message in messages))
        await self.device.notify_subscribers(self.data, packet)


async def main():
    vhci, air, instruments = await open_vhci_transport(None), LocalLink(), {}
    Adapter("adapter", vhci.source, vhci.sink, link=air, public_address="00:11:22:33:44:55")
    while line := await asyncio.to_thread(sys.stdin.readline):
        address, order, options = json.loads(line)
        if order == "add":
            instruments[address] = Instrument(air, address, **options)
        else:
            await getattr(instruments[address], order)(**options)
        tell(address, "done", True)
    os._exit(0)  # the transport's reader never ends


if __name__ == "__main__":
    asyncio.run(main())
