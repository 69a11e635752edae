"""An SX126x or SX127x modem, through micropython-lib's `lora` driver."""

from time import sleep_us  # type: ignore[attr-defined]

import lora
from machine import SPI, Pin

from ..board import GARBLED

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_SPI_HZ = 2_000_000
# The sync word of private networks, which the driver translates for either family.
_SYNC_WORD = 0x12
_POLL_US = 250


class LoraModem:
    """A Radio."""

    max_frame_bytes = 255

    def __init__(self, settings: "dict[str, Any]") -> None:
        self._modem = _open_modem(settings)
        self._is_listening, self._is_asleep = False, False
        self._dbm: int | None = None
        self._airtime_us = 0
        self.sleep()

    def airtime_us(self, frame_bytes: int) -> int:
        return int(self._modem.get_time_on_air_us(frame_bytes))

    def listen(self) -> None:
        if not self._is_listening:
            self._is_listening, self._is_asleep = True, False
            self._modem.start_recv(continuous=True)

    def poll(self) -> bytes | None:
        # The driver's releases disagree on how a packet shows a bad checksum, but all count it.
        errors = self._modem.crc_errors
        packet = self._modem.poll_recv()
        if self._modem.crc_errors != errors:
            return GARBLED
        self._is_listening = packet is not False
        return None if packet is True or packet is False else bytes(packet)

    def prepare(self, frame: bytes, centi_dbm: int) -> None:
        # The driver refuses to be configured while it receives.
        self._modem.standby()
        self._is_listening = self._is_asleep = False
        dbm = -(-centi_dbm // 100)
        if dbm != self._dbm:
            self._modem.configure({"output_power": dbm})
            self._dbm = dbm
        self._modem.prepare_send(frame)
        self._airtime_us = self.airtime_us(len(frame))

    def send(self) -> None:
        self._modem.start_send()
        for _ in range(2 * self._airtime_us // _POLL_US + 100):
            if self._modem.poll_send() is not True:
                return
            sleep_us(_POLL_US)
        raise OSError("the modem never finished sending")

    def sleep(self) -> None:
        if not self._is_asleep:
            self._modem.sleep()
            self._is_listening, self._is_asleep = False, True


def _open_modem(settings: "dict[str, Any]") -> "Any":
    pins = {name: Pin(pin) for name, pin in settings["pins"].items() if pin is not None}
    wires = {name: pins.pop(name) for name in ("sck", "mosi", "miso") if name in pins}
    spi = SPI(settings["spi"], baudrate=_SPI_HZ, polarity=0, phase=0, **wires)
    config = {
        "freq_khz": settings["frequency_khz"],
        "sf": settings["spreading_factor"],
        "bw": str(settings["bandwidth_khz"]),
        "coding_rate": settings["coding_rate"],
        "preamble_len": settings["preamble_symbols"],
        "crc_en": True,
        "syncword": _SYNC_WORD,
    }
    kind = getattr(lora, settings["radio"].upper())
    if settings["radio"].startswith("sx127"):
        config["tx_ant"] = "PA_BOOST" if settings["pa_boost"] else "RFO_PIN"
        return kind(spi=spi, lora_cfg=config, **pins)
    modem = kind(
        spi=spi,
        dio2_rf_sw=settings["dio2_switch"],
        dio3_tcxo_millivolts=settings["tcxo_mv"],
        lora_cfg=config,
        **pins,
    )
    try:
        modem.calibrate_image()
    except ValueError:
        # Semtech gives calibrations for the usual bands only.
        pass
    return modem
